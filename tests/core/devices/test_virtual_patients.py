from dataclasses import replace

import numpy as np
import pytest

from core.cues import Cue
from core.devices.replay import ReplayPatient
from core.devices.source import SourceEnded
from core.devices.synthetic import SyntheticPatient
from core.errors import RepriseError
from core.patient import Side
from core.recording import CueNames, Event, Recording
from core.signals.filters import band_pass

RATE = 100.0
NAMES = CueNames(("go",), ("stay",))
ONSETS = {"go": (10, 30), "stay": (20, 40)}


def recording():
    samples = np.random.default_rng(0).normal(0, 10, (5000, 3)).astype(np.float32)
    events = tuple(Event(onset, name) for name, onsets in ONSETS.items() for onset in onsets)
    return Recording(samples, RATE, ("C3", "Cz", "C4"), events)


def play(patient, start, end):
    times = np.arange(round(start * patient.rate), round(end * patient.rate)) / patient.rate
    return np.concatenate([patient.play(part) for part in np.array_split(times, 37)])


def test_a_replay_answers_each_cue_with_the_next_trial_of_its_class_and_never_repeats_one():
    original, patient = recording().samples, ReplayPatient([recording()], NAMES)
    for turn, (cue, onset) in enumerate([(Cue.IDLE, 20), (Cue.IDLE, 40), (Cue.IMAGERY, 10)]):
        patient.expect(cue, 10 * turn + 5)
        played = play(patient, 10 * turn, 10 * turn + 10)
        assert np.array_equal(played[200:900], original[100 * onset - 300 : 100 * onset + 400])
    patient.expect(Cue.IDLE, 35)
    with pytest.raises(SourceEnded, match="no more idle"):
        play(patient, 30, 40)


def test_a_trial_cancelled_before_its_cue_is_not_used_up():
    patient = ReplayPatient([recording()], NAMES)
    patient.expect(Cue.IMAGERY, 5)
    play(patient, 0, 4)
    patient.cancel()
    assert patient.trials_left(Cue.IMAGERY) == 2


def test_recordings_of_different_rates_cannot_be_replayed_together():
    with pytest.raises(RepriseError, match="different sampling rates"):
        ReplayPatient([recording(), replace(recording(), rate=200.0)], NAMES)


@pytest.mark.parametrize(("side", "opposite", "same"), [(Side.RIGHT, 0, 1), (Side.LEFT, 1, 0)])
def test_synthetic_imagery_suppresses_mu_opposite_the_affected_hand(side, opposite, same):
    patient, power = SyntheticPatient(side=side, rate=128, channels=("C3", "C4", "Cz")), dict.fromkeys(Cue, 0)
    for turn in range(60):
        cue = Cue.IMAGERY if turn % 2 else Cue.IDLE
        patient.expect(cue, 8 * turn + 2)
        power[cue] += band_pass(play(patient, 8 * turn, 8 * turn + 8), 128, (8, 13))[3 * 128 : 6 * 128].var(
            axis=0
        )
    ratio = power[Cue.IMAGERY] / power[Cue.IDLE]
    assert ratio[opposite] < 0.7 and ratio[opposite] < ratio[same] - 0.1
