import numpy as np
import pytest
from scipy import stats

from core.cues import Cue
from core.protocol.scoring import Score, chance_level, score, wilson
from core.protocol.trial import Stage, Trial, Void


def scipy_wilson(successes, count):
    return tuple(stats.binomtest(successes, count).proportion_ci(method="wilson"))


@pytest.mark.parametrize(("successes", "count"), [(0, 5), (5, 5), (7, 10), (131, 160)])
def test_wilson_interval_agrees_with_scipy(successes, count):
    assert wilson(successes, count) == pytest.approx(scipy_wilson(successes, count))


def test_accuracy_interval_is_newcombes_published_example():
    # Newcombe (1998), 56/70 against 48/80: a difference of 0.0524 to 0.3339. Accuracy is half of one plus it.
    low, high = Score(imagery=70, hits=56, idle=80, false_triggers=48).interval
    assert (2 * low - 1, 2 * high - 1) == pytest.approx((0.0524, 0.3339), abs=1e-4)


@pytest.mark.parametrize(
    ("imagery", "idle", "sensitivity", "specificity"), [(160, 40, 0.8, 0.7), (12, 4, 0.7, 0.7)]
)
def test_accuracy_interval_covers_the_truth_95_times_in_100(imagery, idle, sensitivity, specificity):
    truth, covered = (sensitivity + specificity) / 2, 0.0
    hit_mass = stats.binom.pmf(range(imagery + 1), imagery, sensitivity)
    false_mass = stats.binom.pmf(range(idle + 1), idle, 1 - specificity)
    for hits, false in np.ndindex(imagery + 1, idle + 1):
        low, high = Score(imagery, hits, idle, false).interval
        covered += hit_mass[hits] * false_mass[false] * (low <= truth <= high)
    assert 0.935 < covered < 0.975


@pytest.mark.parametrize("per_class", [2, 10, 20, 80, 600])
def test_chance_level_of_balanced_classes_is_the_binomial_quantile(per_class):
    trials = 2 * per_class
    assert chance_level(per_class, per_class) == pytest.approx(stats.binom.ppf(0.95, trials, 0.5) / trials)


@pytest.mark.parametrize(("imagery", "idle"), [(160, 40), (12, 4), (7, 30)])
def test_a_coin_is_above_chance_in_at_most_one_session_in_20(imagery, idle):
    mass = np.outer(
        stats.binom.pmf(range(imagery + 1), imagery, 0.5), stats.binom.pmf(range(idle + 1), idle, 0.5)
    )
    scores = {cell: Score(imagery, cell[0], idle, cell[1]) for cell in np.ndindex(mass.shape)}
    assert sum(mass[cell] for cell, s in scores.items() if s.above_chance) <= 0.05
    assert sum(mass[cell] for cell, s in scores.items() if s.accuracy >= s.chance) > 0.05


def test_always_saying_imagery_scores_a_half():
    assert Score(imagery=160, hits=160, idle=40, false_triggers=40).accuracy == 0.5


def test_without_idle_trials_there_is_only_a_hit_rate():
    result = Score(imagery=40, hits=30)
    assert (result.hit_rate, result.accuracy, result.interval, result.chance) == (0.75, None, None, None)


def test_void_and_calibration_trials_do_not_count_and_another_threshold_can_be_tried():
    trials = [
        Trial(1, Stage.CALIBRATION, 1, Cue.IMAGERY, 0, 13),
        Trial(2, Stage.THERAPY, 1, Cue.IMAGERY, 13, 13, probability=0.6, threshold=0.5),
        Trial(3, Stage.THERAPY, 1, Cue.IDLE, 26, 13, probability=0.55, threshold=0.5),
        Trial(4, Stage.THERAPY, 1, Cue.IDLE, 39, 13, void=Void.GAP, threshold=0.5),
    ]
    assert score(trials) == Score(1, 1, 1, 1)
    assert score(trials, threshold=0.58) == Score(1, 1, 1, 0)
