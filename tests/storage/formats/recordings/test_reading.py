"""What holds for every format."""

import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from core.errors import RepriseError
from core.recording import CueNames, Event, FileChannel
from core.signals.covariances import trial_covariances
from core.signals.window import BEFORE_CUE_S, DEFAULT_WINDOW
from storage.formats.recordings import limits, read_recording
from tests.real_eeg import CUES, runs_of
from tests.recording_files import STARTED, WRITERS, noise_recording, write_csv, write_edf, write_fif


@pytest.fixture(scope="module")
def real_run(data):
    return read_recording(runs_of("sub-02")[2])


def trials(recording):
    cues = [(round((s - BEFORE_CUE_S) * recording.rate), cue) for s, cue in recording.cues(CUES)]
    length = DEFAULT_WINDOW.epoch_samples(recording.rate)
    epochs = [recording.samples[start : start + length] for start, _ in cues]
    return cues, np.array([trial_covariances(e, recording.rate, DEFAULT_WINDOW).task for e in epochs])


@pytest.mark.parametrize("name", WRITERS)
def test_a_real_run_gives_the_same_trials_from_every_format(real_run, tmp_path, name, capfd):
    path = WRITERS[name](tmp_path / name, real_run)
    capfd.readouterr()
    copy = read_recording(path)
    assert capfd.readouterr() == ("", "")
    assert (copy.rate, copy.channels) == (real_run.rate, real_run.channels)
    assert [warning[:17] for warning in copy.warnings] == ["No unit is stated"] * name.endswith(".csv")
    step_of_16_bits = np.ptp(real_run.samples, axis=0).max() / 65535
    np.testing.assert_allclose(
        copy.samples, real_run.samples, atol=step_of_16_bits if "edf" in name else 1e-3
    )
    (cues, matrices), (true_cues, true_matrices) = trials(copy), trials(real_run)
    assert cues == true_cues
    assert len(cues) == 30
    assert np.linalg.norm(matrices - true_matrices) < 1e-3 * np.linalg.norm(true_matrices)


@pytest.mark.parametrize("name", ["run.edf", "run.bdf", "run.vhdr", "run_raw.fif"])
def test_start_is_clock_time(tmp_path, name):
    assert read_recording(WRITERS[name](tmp_path / name, noise_recording())).started == STARTED


@pytest.mark.parametrize("name", ["run.edf", "run.bdf", "run_raw.fif", "run.xdf", "commas.csv"])
def test_a_copy_under_another_name_has_the_same_fingerprint(tmp_path, name):
    path = WRITERS[name](tmp_path / name, noise_recording())
    copy = shutil.copyfile(path, tmp_path / f"Copy of ü {name}".upper())
    assert read_recording(copy).fingerprint() == read_recording(path).fingerprint()


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_off_file_is_refused_or_salvaged_with_a_warning(tmp_path, name):
    source = noise_recording(20)
    path = WRITERS[name](tmp_path / name, source)
    victim = path.with_suffix(".eeg") if name.endswith("vhdr") else path
    whole = victim.read_bytes()
    cut = len(whole) // 2
    victim.write_bytes(whole[: whole.index(b"\n", cut) + 12 if name.endswith("csv") else cut])
    try:
        recording = read_recording(path)
    except RepriseError as error:
        assert name in str(error)
        assert "cut off" in str(error)
    else:
        assert any("cut off" in warning for warning in recording.warnings)
        np.testing.assert_allclose(recording.samples, source.samples[: len(recording.samples)], atol=1e-3)


@pytest.mark.parametrize("name", WRITERS)
def test_random_damage_raises_only_our_own_error(tmp_path, name):
    path = WRITERS[name](tmp_path / name, noise_recording(4))
    whole, random = path.read_bytes(), np.random.default_rng(1)
    for _ in range(25):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[random.integers(min(len(whole), 1500), size=3)] = random.integers(256, size=3)
        path.write_bytes(damaged[: random.choice([len(whole), random.integers(len(whole))])].tobytes())
        try:
            assert read_recording(path).samples.dtype == np.float32
        except RepriseError as error:
            assert str(error).startswith(f"Cannot read {name}. ")
            assert "\n" not in str(error)


def test_a_montage_names_and_leaves_out_channels(tmp_path):
    source = noise_recording(channels=("1", "2", "ECG"))
    path = write_csv(tmp_path / "run.csv", source)
    unnamed = read_recording(path)
    assert (unnamed.needs_montage, unnamed.channels) == (True, ("1", "2"))
    named = read_recording(path, montage=[None, "t3", "Cz"])
    assert (named.needs_montage, named.channels) == (False, ("T7", "Cz"))
    assert named.file_channels == (FileChannel("1", None), FileChannel("2", "T7"), FileChannel("ECG", "Cz"))
    np.testing.assert_allclose(named.samples, source.samples[:, 1:], atol=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"montage": ["C3"]}, "3 channels, but the montage has 1"),
        ({"montage": ["T3", "T7", None]}, "T7 more than once"),
        ({"montage": ["C3", "nose", None]}, "not an electrode"),
        ({"montage": [None] * 3}, "every channel"),
        ({"unit": "ohm"}, "not a unit"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(RepriseError, match=cause):
        read_recording(write_csv(tmp_path / "run.csv", noise_recording(2)), **options)


def test_a_wrong_unit_is_corrected_unless_one_is_chosen(tmp_path):
    source = noise_recording()
    path = write_edf(tmp_path / "run.edf", source, unit="mV")
    corrected, chosen = read_recording(path), read_recording(path, unit="mV")
    assert (corrected.unit, chosen.unit, chosen.warnings) == ("µV", "mV", ())
    assert "stated unit, mV" in corrected.warnings[0]
    np.testing.assert_allclose(corrected.samples, source.samples, atol=0.01)
    np.testing.assert_allclose(chosen.samples, source.samples * 1000, atol=10)


def test_events_of_a_cropped_fif(tmp_path):
    source = noise_recording()
    recording = read_recording(write_fif(tmp_path / "run_raw.fif", source, first_sample=1000))
    assert recording.events == source.events


def test_names_that_differ_only_in_case_are_pointed_out(tmp_path):
    source = replace(noise_recording(), events=(Event(1, "rest"), Event(3, "Rest"), Event(5, "move")))
    recording = read_recording(write_edf(tmp_path / "run.edf", source))
    assert '"Rest" and "rest"' in recording.warnings[0]
    assert len(recording.cues(CueNames(("move",), ("rest", "Rest")))) == 3


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.edf", None, "absent.edf"),
        ("empty.edf", b"", "is empty"),
        ("page.edf", b"<html>" * 100, "does not begin as an EDF"),
        ("page.xdf", b"<html>", "does not begin as an XDF"),
        ("notes.docx", b"PK", "not a kind of recording"),
        ("run.eeg", b"1234", r"only be read with run\.vhdr"),
    ],
)
def test_not_a_recording(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(RepriseError, match=cause):
        read_recording(tmp_path / name)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    with pytest.raises(RepriseError, match="the limit is"):
        read_recording(write_csv(tmp_path / "run.csv", noise_recording()))


def test_importing_the_package_is_cheap():
    code = "import sys, storage.formats.recordings; print({'mne', 'pyxdf', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
