from dataclasses import replace

import numpy as np
import pytest

from core.cues import Cue
from core.errors import RepriseError
from core.recording import CueNames, Event
from tests.recording_files import noise_recording


def with_events(*names):
    return replace(noise_recording(1), events=tuple(Event(float(n), name) for n, name in enumerate(names)))


@pytest.mark.parametrize(
    ("typed", "event", "other"),
    [
        ("3", "3.000000", "30"),
        ("3.000000", "3", "3.5"),
        ("S 1", "Stimulus/S  1", "Stimulus/S 11"),
        ("Stimulus/S 1", "Stimulus/S  1", "Response/R  1"),
        ("1", "Stimulus/S  1", "Response/R  1"),
        ("grasp ", "Grasp", "grasp 2"),
        ("grasp", "Comment/grasp", "Comment/grasped"),
        ("a", "a", "A"),
    ],
)
def test_cues_match_as_people_type_them(typed, event, other):
    cues = with_events("rest", other, event).cues(CueNames((typed,), ("rest",)))
    assert cues == [(0, Cue.IDLE), (2, Cue.IMAGERY)]


def test_a_missing_cue_is_named_and_those_found_are_listed():
    with pytest.raises(RepriseError, match=r'no idle cue "rest"\. Its events are: "T0", "T1"'):
        with_events("T0", "T1").cues(CueNames(("T1",), ("rest",)))


def test_one_of_several_names_may_be_absent():
    recording, names = with_events("T0", "T1"), CueNames(("T1", "T2"), ("T0",))
    assert (len(recording.cues(names)), recording.absent_cues(names)) == (2, ("T2",))


def test_one_name_cannot_mean_both_classes():
    with pytest.raises(RepriseError, match="both imagery and idle"):
        with_events("3", "4").cues(CueNames(("3",), ("4", "3.0")))


def test_a_cue_marked_twice_is_one_trial():
    recording = replace(noise_recording(1), events=(Event(1, "go"), Event(1.004, "7"), Event(9, "rest")))
    assert len(recording.cues(CueNames(("go", "7"), ("rest",)))) == 2


def test_the_fingerprint_follows_the_signal_alone():
    recording = noise_recording()
    same = replace(recording, samples=recording.samples[:, ::-1], events=(), started=None)
    changed = recording.samples.copy()
    changed[700, 1] = np.nan
    assert same.fingerprint() == recording.fingerprint() != replace(recording, samples=changed).fingerprint()
