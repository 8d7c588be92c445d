from dataclasses import replace

import numpy as np
import pytest

from core.decoding.interface import DecodingError
from core.decoding.screening import cross_validated
from core.evaluation.targets import pooled
from tests.benchmarks.made_trials import made_session
from tests.benchmarks.real_trials import mi_vs_rest, shuffled


def mean_accuracy(screenings):
    return np.mean([((cross_validated(trials) > 0.5) == trials.imagery).mean() for trials in screenings])


def test_real_imagery_is_detected_and_shuffled_cues_are_not(data):
    screenings = [pooled([session.trials for session in runs]) for runs in mi_vs_rest().values()]
    assert mean_accuracy(screenings) > 0.7
    assert mean_accuracy(shuffled(trials, seed) for seed, trials in enumerate(screenings)) == pytest.approx(
        0.5, abs=0.05
    )


def test_a_trial_has_no_say_in_its_own_probability():
    trials = made_session(1, 9)
    relabelled = replace(trials, imagery=np.append(trials.imagery[:-1], True))
    assert cross_validated(trials)[-1] == cross_validated(relabelled)[-1]


def test_two_trials_per_class_are_the_least():
    assert np.isfinite(cross_validated(made_session(1, 4))).sum() == 4
    with pytest.raises(DecodingError, match="Too few trials"):
        cross_validated(made_session(1, 3))


def test_lost_samples_are_named():
    trials = made_session(1)
    trials.task[3] = np.nan
    with pytest.raises(DecodingError, match="1 of the trials"):
        cross_validated(trials)
