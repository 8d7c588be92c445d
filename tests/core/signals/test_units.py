import numpy as np
import pytest

from core.signals.filters import band_pass
from core.signals.units import MICROVOLTS_PER, Unit, rms_uv, settle_unit, unit_named
from storage.formats.recordings import read_recording
from tests.real_eeg import runs_of
from tests.recording_files import noise_recording

RATE = 125
EEG = noise_recording(20, RATE).samples.astype(float)
SECONDS = np.arange(len(EEG))[:, None] / RATE


def test_spellings():
    assert {unit_named(s) for s in ("uV", "µV", "μV", "microvolts", "Microv", "micro volt", "-6")} == {"µV"}
    assert [unit_named(s) for s in ("Volts", "mv", "nanovolts", "counts", None)] == [
        "V",
        "mV",
        "nV",
        None,
        None,
    ]


@pytest.mark.parametrize("true", MICROVOLTS_PER)
@pytest.mark.parametrize("stated", [*MICROVOLTS_PER, None])
@pytest.mark.parametrize("seconds", [2, 20])
def test_the_true_unit_is_found_and_any_assumption_is_noted(true, stated, seconds):
    unit = settle_unit((EEG[: seconds * RATE] + 20_000.0) / MICROVOLTS_PER[true], RATE, stated)
    assert (unit.name, unit.microvolts_per, unit.note is None) == (true, MICROVOLTS_PER[true], stated == true)


@pytest.mark.parametrize(
    "samples",
    [
        EEG * 50,
        np.random.default_rng(0).normal(0, 5000, EEG.shape),
        5000 * np.sin(2 * np.pi * 10 * SECONDS),
        100 * np.sin(2 * np.pi * 1.3 * SECONDS),
        3750 * np.sign(np.sin(2 * np.pi * 2 * SECONDS + 0.1)),
        np.random.default_rng(1).normal(0, 2000, EEG.shape) + 100_000 * np.sin(2 * np.pi * 50 * SECONDS),
        EEG * [1, 1000, 1000],
    ],
    ids=["noisy", "white noise", "sine", "slow sine", "square wave", "hum", "loose electrodes"],
)
def test_a_true_header_survives_noise_and_test_signals(samples):
    assert settle_unit(samples, RATE, "uV").name == "µV"


def test_raw_counts_are_pointed_out():
    assert "raw counts" in settle_unit((EEG * 45).round(), RATE, None).note
    assert "raw counts" in settle_unit((EEG * 1000).round(), RATE, "counts").note


def test_lost_flat_and_railed_channels_are_ignored():
    samples = np.column_stack([EEG[:, 0], np.full((len(EEG), 3), [np.nan, 0, -187_500])]) / 1e6
    samples[::100, 0] = np.nan
    assert settle_unit(samples, RATE, "uV").name == "V"


@pytest.mark.parametrize(
    ("samples", "rate"), [(EEG, 10), (EEG[:3], RATE), (EEG[:0], RATE), (EEG * 0, RATE), (EEG, 0)]
)
def test_without_evidence_the_header_stands(samples, rate):
    assert settle_unit(samples, rate, "millivolts") == Unit("mV", 1000)
    assert "Assumed µV" in settle_unit(samples, rate, None).note
    assert rms_uv(samples, rate) is None


@pytest.mark.parametrize(("factor", "stated", "true"), [(1, "mV", "µV"), (1, "V", "µV"), (1000, "uV", "nV")])
def test_a_wrong_header_is_corrected_despite_heavy_hum(data, factor, stated, true):
    recording = read_recording(runs_of("sub-06")[2])
    assert settle_unit(recording.samples * factor, recording.rate, stated).name == true


def test_rms_agrees_with_the_band_pass_on_real_eeg(data):
    recording = read_recording(runs_of("sub-03")[0])
    filtered = band_pass(recording.samples, recording.rate)
    assert rms_uv(recording.samples, recording.rate) == pytest.approx(
        np.median(filtered.std(axis=0)), rel=0.1
    )
