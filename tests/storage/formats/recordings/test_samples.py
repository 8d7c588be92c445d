"""The public sample files, against MNE and pyxdf."""

import shutil
from collections import Counter

import h5py
import mne
import numpy as np
import pytest
import pyxdf

from core.errors import RepriseError
from core.signals.units import rms_uv
from storage.formats.recordings import SamplesMissing, find_recordings, read_recording
from tests.real_eeg import runs_of

READ_BY_MNE = [
    "bdf/multiple_annotation_chans.bdf",
    "brainvision/test_CA_208.vhdr",
    "brainvision/test_NO.vhdr",
    "edf/chtypes_edf.edf",
    "edf/subsecond_starttime.edf",
    "edf/test_reduced.edf",
    "edf/test_utf8_annotations.edf",
    "eeglab/test_raw_2021.set",
    "gdf/test_1ch.gdf",
    "physionet/S001R04.edf",
]


@pytest.mark.parametrize("name", READ_BY_MNE)
def test_equal_to_mne(data, name):
    recording = read_recording(data / "formats" / name)
    raw = mne.io.read_raw(data / "formats" / name, preload=True, verbose="error")
    assert (recording.rate, len(recording.samples)) == (raw.info["sfreq"], raw.n_times)
    # This file also has codes in its Status channel.
    events = [e for e in recording.events if not (name == "edf/test_reduced.edf" and e.name.isdigit())]
    assert Counter(event.name for event in events) == Counter(raw.annotations.description)
    np.testing.assert_allclose([event.onset_s for event in events], raw.annotations.onset)
    labels = [channel.label for channel in recording.file_channels if channel.electrode]
    expected = raw.get_data(labels or list(recording.channels)).T * 1e6
    np.testing.assert_allclose(recording.samples, expected, rtol=1e-5, atol=1e-3)


def test_every_run_of_the_study_equals_mne(data):
    paths = find_recordings(data / "mi-vs-rest")
    assert len(paths) == 24
    for path in paths:
        recording, raw = read_recording(path), mne.io.read_raw(path, verbose="error")
        assert (recording.rate, len(recording.samples)) == (raw.info["sfreq"], raw.n_times)
        assert recording.event_counts() == Counter(raw.annotations.description)
        assert 1 < rms_uv(recording.samples, recording.rate) < 20


@pytest.mark.parametrize("name", ["clock_resets", "empty_streams", "minimal", "twochannel_string_marker"])
def test_equal_to_pyxdf(data, name):
    path = data / "formats" / "xdf" / f"{name}.xdf"
    recording, (streams, _) = read_recording(path), pyxdf.load_xdf(path)
    texts = [stream for stream in streams if stream["info"]["channel_format"] == ["string"]]
    [signal] = [s for s in streams if isinstance(s["time_series"], np.ndarray) and len(s["time_series"])]
    assert recording.samples.shape == signal["time_series"].shape
    rate = signal["info"]["effective_srate"] or float(signal["info"]["nominal_srate"][0])
    assert recording.rate == pytest.approx(rate, rel=1e-3)
    assert recording.event_counts() == Counter(t for s in texts for row in s["time_series"] for t in row)


def test_markers_stay_on_their_samples_across_a_clock_reset(data):
    path = data / "formats/xdf/clock_resets.xdf"
    recording, ((markers, eeg), _) = read_recording(path), pyxdf.load_xdf(path, dejitter_timestamps=False)
    expected = np.interp(markers["time_stamps"], eeg["time_stamps"], np.arange(len(eeg["time_stamps"])))
    errors = np.array([event.onset_s for event in recording.events]) * recording.rate - expected
    assert np.abs(errors).max() < 2
    assert any("stated rate is 100 Hz" in warning for warning in recording.warnings)
    assert np.isnan(recording.samples[12876]).all()


def test_edf_without_a_unit_is_microvolts_with_a_note(data, tmp_path):
    recording = read_recording(shutil.copyfile(runs_of("sub-02")[0], tmp_path / "run.edf"))
    assert recording.unit == "µV"
    assert 1 < rms_uv(recording.samples, recording.rate) < 20
    assert "No unit is stated. Assumed µV" in recording.warnings[0]


def test_labels_become_canonical_and_other_sensors_are_left_out(data):
    assert read_recording(data / "formats/physionet/S001R04.edf").channels[:4] == ("FC5", "FC3", "FC1", "FCz")
    clinical = read_recording(data / "formats/edf/chtypes_edf.edf")
    assert clinical.channels[:2] == ("Fp1", "Fp2")
    assert (len(clinical.channels), len(clinical.file_channels)) == (27, 42)
    assert {c.electrode for c in clinical.file_channels if c.label.startswith(("ECG", "POL"))} == {None}


def test_events_in_a_status_channel(data):
    path = data / "formats/bdf/test_bdf_stim_channel.bdf"
    expected = mne.find_events(mne.io.read_raw(path, verbose="error"), shortest_event=1, verbose="error")
    recording = read_recording(path)
    found = [[round(event.onset_s * recording.rate), int(event.name)] for event in recording.events]
    assert found == expected[:, [0, 2]].tolist()
    assert recording.channels == ("C3", "C4", "Cz")


@pytest.mark.parametrize(
    "name", ["brainvision/test_NO.vhdr", "eeglab/test_raw_2021.set", "edf/test_reduced.edf"]
)
def test_numbered_channels_need_a_montage(data, name):
    assert read_recording(data / "formats" / name).needs_montage


def test_matlab_73_header_without_its_samples(data):
    with pytest.raises(SamplesMissing, match=r"test_raw_h5\.set.*test_raw\.fdt") as caught:
        read_recording(data / "formats/eeglab/test_raw_h5.set")
    header = caught.value.header
    assert (header.rate, header.samples.shape[0], len(header.file_channels)) == (128, 30504, 32)
    assert len(header.events) == 154


@pytest.mark.parametrize("inside", [False, True])
def test_matlab_73_with_samples(data, tmp_path, inside):
    path = shutil.copyfile(data / "formats/eeglab/test_raw_h5.set", tmp_path / "run.set")
    samples = np.random.default_rng(0).normal(0, 10, (30504, 32)).astype("<f4")
    if inside:
        with h5py.File(path, "r+") as file:
            del file["EEG/data"]
            file["EEG"].create_dataset("data", data=samples).attrs["MATLAB_class"] = np.bytes_("single")
    else:
        samples.tofile(tmp_path / "run.fdt")
    recording = read_recording(path, montage=["C3", "C4", *[None] * 30])
    np.testing.assert_allclose(recording.samples, samples[:, :2], rtol=1e-5)
    assert len(recording.events) == 154


def test_cut_off_fdt(data, tmp_path):
    path = shutil.copyfile(data / "formats/eeglab/test_raw_h5.set", tmp_path / "run.set")
    np.zeros((100, 32), "<f4").tofile(tmp_path / "run.fdt")
    with pytest.raises(RepriseError, match=r"claims 30,504 samples, but run\.fdt holds 100"):
        read_recording(path)


def test_cut_off_gdf(data, tmp_path):
    (tmp_path / "run.gdf").write_bytes((data / "formats/gdf/test_1ch.gdf").read_bytes()[:9000])
    with pytest.raises(RepriseError, match="cut off: its header claims more"):
        read_recording(tmp_path / "run.gdf")


@pytest.mark.parametrize("name", ["gui-v5.txt", "gui-v6.txt"])
def test_openbci(data, name):
    recording = read_recording(data / "formats/openbci" / name)
    assert (recording.rate, recording.samples.shape, recording.events) == (250, (2500, 8), ())
    np.testing.assert_allclose(recording.samples[0, [0, 7]], [61379.36, 1740.11])


def test_openvibe(data):
    recording = read_recording(data / "formats/openvibe/input-stimulation.csv")
    assert (recording.rate, len(recording.samples), recording.event_counts()) == (512, 1152, {"33024": 11})
    assert recording.events[1].onset_s == pytest.approx(0.3994140625)
