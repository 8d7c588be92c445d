import numpy as np
import pytest

from core.protocol.epochs import cut_epoch, signal_fault
from core.protocol.trial import Void
from core.signals.window import DEFAULT_WINDOW
from storage.formats.recordings import read_recording
from tests.real_eeg import CUES, PEOPLE, runs_of

RATE, ONSET = 250.0, 10.0
REGULAR = np.arange(20 * 250) / RATE


def cut(times, keep=slice(None)):
    numbers = np.arange(len(times), dtype=np.float32)[:, None]
    return cut_epoch(times[keep], numbers[keep], RATE, ONSET, DEFAULT_WINDOW)


def test_an_epoch_ends_at_the_decision_whatever_has_arrived_since():
    assert np.array_equal(cut(REGULAR)[:, 0], np.arange(7 * 250, 13 * 250))
    assert np.array_equal(cut(REGULAR), cut(REGULAR, REGULAR <= 13))


@pytest.mark.parametrize("burst", [10, 32, 64, 125])
@pytest.mark.parametrize("shift", [0, 7, 31])
def test_a_burst_is_not_a_gap(burst, shift):
    index = np.arange(len(REGULAR)) + shift
    stamps = ((index // burst + 1) * burst - shift) / RATE + 1e-5 * (index % burst)
    epoch = cut(stamps)
    assert not isinstance(epoch, Void)
    assert 0 <= 13 * 250 - epoch[-1, 0] <= burst + 1


def test_jitter_is_not_a_gap():
    stamps = np.maximum.accumulate(REGULAR + np.random.default_rng(0).exponential(0.01, len(REGULAR)))
    assert not isinstance(cut(stamps), Void)


@pytest.mark.parametrize(("start", "seconds"), [(8, 0.1), (11, 0.1), (12.5, 0.2), (11, 1), (12, 3), (0, 14)])
def test_lost_samples_are_a_gap(start, seconds):
    assert cut(REGULAR, (start > REGULAR) | (start + seconds <= REGULAR)) is Void.GAP


def test_every_other_sample_missing_is_too_few():
    assert cut(np.arange(-2500, 2500) * 2 / RATE) is Void.SHORT


def test_a_backlog_with_fresh_stamps_is_stale():
    assert cut(12.9 + REGULAR / 100) is Void.STALE


@pytest.mark.parametrize(
    ("value", "samples", "fault"),
    [
        (np.nan, 1, Void.NAN),
        (np.inf, 1, Void.NAN),
        (-187_500, 700, Void.ELECTRODE),
        (0, 1500, Void.ELECTRODE),
        (2000, 5, Void.ARTEFACT),
    ],
)
def test_a_spoilt_epoch_is_void(value, samples, fault):
    epoch = np.random.default_rng(0).normal(0, 10, (1500, 4)).astype(np.float32)
    assert signal_fault(epoch + 40_000, RATE, DEFAULT_WINDOW) is None
    epoch[-samples:, 2] = value
    assert signal_fault(epoch, RATE, DEFAULT_WINDOW) is fault


def test_few_real_trials_are_void(data):
    faults = []
    for path in (path for person in PEOPLE for path in runs_of(person)):
        recording = read_recording(path)
        times = np.arange(len(recording.samples)) / recording.rate
        for onset, _ in recording.cues(CUES):
            epoch = cut_epoch(times, recording.samples, recording.rate, onset, DEFAULT_WINDOW)
            faults.append(signal_fault(epoch, recording.rate, DEFAULT_WINDOW))
    assert len(faults) == 950
    assert sum(map(bool, faults)) / len(faults) <= 0.05
