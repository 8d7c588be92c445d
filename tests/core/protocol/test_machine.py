from collections import Counter

import numpy as np
import pytest

from core.cues import Cue
from core.errors import RepriseError
from core.protocol.run import Phase
from core.protocol.status import Hold, State
from core.protocol.trial import Stage, Void
from tests.core.protocol.rig import Rig


def valid(trials):
    return Counter((trial.stage, trial.run, trial.cue) for trial in trials if not trial.void)


WHOLE_VISIT = {
    (Stage.CALIBRATION, 1, Cue.IMAGERY): 2,
    (Stage.CALIBRATION, 1, Cue.IDLE): 2,
    **{
        (Stage.THERAPY, run, cue): count for run in (1, 2) for cue, count in ((Cue.IMAGERY, 4), (Cue.IDLE, 2))
    },
}


def in_cue(rig):
    return lambda: rig.machine.status().phase is Phase.CUE and 0 < rig.machine.seconds_to_decision() < 1.5


def test_a_visit_calibrates_then_gives_therapy_with_a_review_between_runs():
    rig = Rig()
    rig.to_the_end()
    assert valid(rig.trials) == WHOLE_VISIT
    assert [len(run) for run in rig.fits] == [0, 6]
    assert rig.machine.completed


def test_a_screening_gives_no_feedback():
    rig = Rig(screening=True, screening_runs=2, screening_imagery=2, screening_idle=2)
    rig.gate.arm(True)
    rig.to_the_end()
    assert len(rig.trials) == 8
    assert not rig.fits and not any(on for _, on in rig.switches)


def test_the_size_of_the_chunks_changes_nothing():
    one, other = (
        Rig(screening=True, rest_s=3.0, rest_jitter_s=0.5),
        Rig(screening=True, rest_s=3.0, rest_jitter_s=0.5),
    )
    one.play(60, chunk=2)
    other.play(60, chunk=60)
    assert len(one.trials) > 8 and one.trials == other.trials
    assert np.array_equal(one.detector.today().task, other.detector.today().task)


def test_only_a_detected_imagery_trial_fires_and_only_when_armed():
    rig = Rig().to_therapy()
    rig.play_until(lambda: rig.machine.state is State.WAITING)
    assert [t.triggered for t in rig.trials[4:]] == [t.cue is Cue.IMAGERY for t in rig.trials[4:]]
    rig.gate.arm(False)
    rig.to_the_end()
    assert sum(on for _, on in rig.switches) == 4


def test_a_stricter_threshold_is_stored_and_cannot_change_within_a_run():
    rig = Rig().to_therapy()
    rig.detector.model.says = 0.6
    rig.machine.set_threshold(0.7)
    rig.play_until(lambda: rig.machine.state is State.WAITING)
    rig.machine.set_threshold(0.7)
    rig.to_the_end()
    assert {(t.run, t.threshold, t.detected) for t in rig.trials[4:]} == {(1, 0.5, True), (2, 0.7, False)}


@pytest.mark.parametrize(("hold", "void"), [(Hold.THERAPIST, Void.INTERRUPTED), (Hold.SIGNAL_LOST, Void.GAP)])
def test_a_pause_voids_the_open_trial_and_goes_on_where_it_was(hold, void):
    rig = Rig().to_therapy()
    rig.play_until(in_cue(rig))
    rig.machine.pause(hold)
    rig.play(30)
    assert [trial.void for trial in rig.trials[4:]] == [void]
    rig.machine.resume(hold)
    rig.to_the_end()
    assert valid(rig.trials) == WHOLE_VISIT


def test_the_signal_coming_back_does_not_end_the_therapists_pause():
    rig = Rig()
    rig.machine.pause(Hold.THERAPIST)
    rig.machine.pause(Hold.SIGNAL_LOST)
    rig.machine.resume(Hold.SIGNAL_LOST)
    rig.play(30)
    assert not rig.trials


def test_void_trials_are_repeated_up_to_a_limit_and_three_in_a_row_pause():
    rig = Rig(screening=True, screening_imagery=2, screening_idle=2, max_repeats=2)
    rig.play(60, spoil=np.nan)
    assert (len(rig.trials), rig.machine.status().holds) == (3, {Hold.POOR_SIGNAL})
    rig.machine.resume(Hold.POOR_SIGNAL)
    rig.play(60, spoil=np.nan)
    assert [trial.void for trial in rig.trials] == [Void.NAN] * 6
    assert rig.machine.state is State.FINISHED


def test_a_late_decision_is_void():
    rig = Rig().to_therapy()
    rig.lag = 2.0
    rig.play_until(lambda: len(rig.trials) == 5)
    assert (rig.trials[-1].void, rig.trials[-1].probability) == (Void.STALE, None)


@pytest.mark.parametrize(("delay", "void"), [(0.2, None), (1.2, Void.LATE_CUE)])
def test_the_window_follows_the_cue_as_it_was_drawn(delay, void):
    rig = Rig()
    rig.play_until(in_cue(rig))
    planned_at = rig.machine.status().planned_at
    rig.machine.cue_drawn(planned_at, planned_at + delay)
    rig.play_until(lambda: rig.trials)
    assert (rig.trials[0].planned_at, rig.trials[0].drawn_at, rig.trials[0].void) == (
        planned_at,
        planned_at + delay,
        void,
    )
    assert rig.now >= planned_at + delay + rig.protocol.window_end_s


def test_more_calibration_is_followed_by_a_new_fit():
    rig = Rig()
    rig.play_until(lambda: rig.machine.state is State.WAITING)
    rig.machine.calibrate_more(3)
    rig.play_until(lambda: rig.machine.state is State.WAITING)
    assert (len(rig.detector.today()), len(rig.fits), rig.machine.status().stage) == (10, 2, Stage.THERAPY)


def test_a_rest_only_start_records_30_seconds_and_no_trial():
    rig = Rig(calibration_trials=0)
    rig.play_until(lambda: rig.fits)
    assert 30 <= rig.now <= 31
    assert (len(rig.trials), len(rig.detector.today().baseline)) == (0, 12)


def test_an_electrode_is_left_out_only_in_a_pause_and_the_run_goes_on_without_it():
    rig = Rig().to_therapy()
    rig.play_until(lambda: len(rig.trials) == 6)
    with pytest.raises(RepriseError, match="Pause"):
        rig.machine.leave_out(["C3"])
    rig.machine.pause(Hold.THERAPIST)
    rig.machine.leave_out(["C3"])
    with pytest.raises(RepriseError, match="At least 3"):
        rig.machine.leave_out(["C4"])
    rig.machine.resume(Hold.THERAPIST)
    while rig.machine.state is not State.FINISHED:
        rig.machine.proceed()
        rig.play(1, spoil=np.nan)
    assert valid(rig.trials) == WHOLE_VISIT
    assert rig.detector.today().channels == rig.detector.model.channels == ("Cz", "C4", "Pz")


@pytest.mark.parametrize("done", [1, 4, 7, 10, 16])
def test_an_interrupted_session_does_only_what_is_left(done):
    first = Rig()
    first.to_the_end()
    second = Rig(done=first.trials[:done])
    second.to_the_end()
    assert valid(second.machine.trials) == WHOLE_VISIT
    assert [trial.number for trial in second.machine.trials] == list(range(1, 17))


def test_cues_that_a_frozen_window_never_draws_are_void_and_pause_the_session():
    rig = Rig(displayed=True)
    rig.play(60)
    assert [trial.void for trial in rig.trials] == [Void.LATE_CUE] * 3
    assert rig.machine.status().holds == {Hold.POOR_SIGNAL}
