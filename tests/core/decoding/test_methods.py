"""What every method promises, with good input and with bad."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from core.decoding.evidence import Evidence, decisions
from core.decoding.interface import DecodingError, Source
from core.decoding.matrices import congruent
from core.decoding.methods import METHODS, fit, load_model
from core.signals.covariances import TrialCovariances
from tests.benchmarks.made_trials import as_sources, made_session
from tests.benchmarks.real_trials import noise, swapped

every_method = pytest.mark.parametrize("method", METHODS)
transfer_methods = pytest.mark.parametrize(
    "method", [name for name, info in METHODS.items() if info.with_past]
)

PAST = [made_session(seed) for seed in (1, 2, 3)]
DAY = made_session(4, 60)
TODAY, TEST = DAY.take(slice(10)), DAY.take(slice(20, None))


def accuracy(model, test=TEST):
    probabilities = decisions(model, test)
    assert ((probabilities >= 0) & (probabilities <= 1)).all()
    return Evidence.of(test.imagery, probabilities).accuracy


def mixed(trials, transform):
    task, rest = (congruent(transform, part).astype(np.float32) for part in (trials.task, trials.rest))
    return replace(trials, task=task, rest=rest)


def through_a_file(arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    file.seek(0)
    return dict(np.load(file, allow_pickle=False))


@every_method
def test_it_finds_a_clear_rhythm_and_reports_its_sources(method):
    fitted = fit(method, as_sources(PAST), TODAY)
    assert fitted.method == method
    assert accuracy(fitted.model) >= 0.8
    if METHODS[method].with_past and method != "ensemble":
        assert set(fitted.weights) == {"key-0", "key-1", "key-2"}
        assert sum(fitted.weights.values()) == pytest.approx(1)


@every_method
def test_a_model_stored_in_mid_run_makes_the_same_decisions(method):
    model = fit(method, as_sources(PAST), TODAY).model
    decisions(model, TEST.take(slice(13)))
    loaded = load_model(method, through_a_file(model.arrays()))
    assert loaded.channels == model.channels
    assert decisions(loaded, TEST).tolist() == decisions(model, TEST).tolist()


@transfer_methods
def test_a_stored_cache_gives_the_same_model(method):
    sources = as_sources(PAST)
    first = decisions(fit(method, sources, TODAY).model, TEST)
    stored = [
        replace(s, cache={name: through_a_file(arrays) for name, arrays in s.cache.items()}) for s in sources
    ]
    assert decisions(fit(method, stored, TODAY).model, TEST).tolist() == first.tolist()


@every_method
def test_no_decision_depends_on_labels_later_trials_or_glances(method):
    first, second = (fit(method, as_sources(PAST), TODAY).model for _ in range(2))
    changed = replace(swapped(TEST), task=np.concatenate([TEST.task[:25], PAST[0].task[:15]]))
    for window in TEST.task:
        second.probability(window)
    assert decisions(first, TEST)[:25].tolist() == decisions(second, changed)[:25].tolist()


@every_method
@pytest.mark.parametrize("past", [0, 1])
def test_two_trials_per_class_and_little_or_no_past_will_do(method, past):
    assert accuracy(fit(method, as_sources(PAST[:past]), DAY.take(slice(4))).model) > 0.6


@transfer_methods
@pytest.mark.parametrize("spoil", [noise, swapped])
def test_a_bad_session_among_good_ones_leaves_a_sound_model(method, spoil):
    assert accuracy(fit(method, as_sources([*PAST, spoil(made_session(5))]), TODAY).model) > 0.7


@transfer_methods
def test_therapy_sessions_do_not_tilt_the_model_towards_imagery(method):
    sources = as_sources([made_session(seed, 100, idle_every=10) for seed in (1, 2)])
    assert (decisions(fit(method, sources, TODAY).model, TEST.take(~TEST.imagery)) <= 0.5).mean() >= 0.7


@every_method
@pytest.mark.parametrize(
    "transform",
    [np.eye(8) - 1 / 8, np.diag([1.0] * 7 + [0.0]), np.eye(8)[[0, 1, 2, 3, 4, 5, 6, 6]], 1e-6 * np.eye(8)],
    ids=["average reference", "flat channel", "bridged channels", "volts"],
)
def test_singular_or_misscaled_covariances_leave_a_sound_model(method, transform):
    sources = as_sources([mixed(session, transform) for session in PAST])
    model = fit(method, sources, mixed(TODAY, transform)).model
    assert accuracy(model, mixed(TEST, transform)) > 0.7


@transfer_methods
def test_channels_are_matched_by_name_and_a_poor_montage_is_passed_over(method):
    sources = as_sources([PAST[0].pick(DAY.channels[::-1]), PAST[1], PAST[2].pick(DAY.channels[:3])])
    fitted = fit(method, sources, TODAY.pick(DAY.channels[:7]))
    assert fitted.model.channels == DAY.channels[:7]
    assert "key-2" not in fitted.weights
    assert accuracy(fitted.model) > 0.7


@transfer_methods
def test_unusable_sources_are_dropped_and_named_if_no_other_is_left(method):
    one_class = Source.of("one class", PAST[0].take(PAST[0].imagery))
    lost = Source.of("lost", replace(PAST[0], task=PAST[0].task * np.nan))
    foreign = Source.of("foreign", replace(PAST[0], channels=tuple("abcdefgh")))
    assert set(fit(method, [one_class, lost, foreign, *as_sources(PAST[:1])], TODAY).weights) <= {"key-0"}
    with pytest.raises(DecodingError, match="sound trials of both"):
        fit(method, [one_class, lost], TODAY)
    with pytest.raises(DecodingError, match="today's electrodes"):
        fit(method, [foreign], TODAY)


@every_method
def test_hopeless_calibration_is_refused_with_its_cause(method):
    with pytest.raises(DecodingError, match="1 imagery and 2 idle"):
        fit(method, [], DAY.take(slice(3)))
    with pytest.raises(DecodingError, match="10 more had a flat signal or lost samples"):
        fit(method, as_sources(PAST), replace(TODAY, task=0 * TODAY.task))
    same = TODAY.task[[0] * 10]
    with pytest.raises(DecodingError, match="same signal"):
        fit(method, as_sources(PAST), replace(TODAY, task=same, rest=same))
    with pytest.raises(DecodingError, match="needs 2 channels"):
        fit(method, [], TODAY.pick(["C3"]))


@pytest.mark.parametrize("method", ["auto", "ss", "aelm"])
def test_a_spoilt_window_gets_no_decision_and_does_no_harm(method):
    model = fit(method, as_sources(PAST), TODAY).model
    for factor in (0, np.nan):
        with pytest.raises(DecodingError, match="flat or has lost samples"):
            model.decide(TrialCovariances(factor * TEST.task[0], TEST.rest[0]))
        model.decide(TrialCovariances(TEST.task[0], factor * TEST.rest[0]))
    assert accuracy(model) >= 0.8


def test_the_adaptive_machines_learn_after_each_chunk_and_each_in_its_own_way():
    test = made_session(4, 40, idle_every=4)
    names = ("elm", "aelm", "aelm-balanced", "aelm-unbalanced")
    found = [tuple(decisions(fit(name, as_sources(PAST), TODAY).model, test)) for name in names]
    assert len({run[:10] for run in found}) == 1
    assert len({run[20:] for run in found}) == len(names)


def test_the_ensemble_gives_way_to_today_only_if_that_is_better():
    assert not fit("ensemble", as_sources([swapped(session) for session in PAST]), TODAY).weights
    assert fit("ensemble", as_sources([TEST]), DAY.take(slice(4))).weights == {"key-0": 1.0}


def test_unknown_names_and_damaged_models_are_refused():
    with pytest.raises(DecodingError, match="Choose from: auto"):
        fit("magic", [], TODAY)
    with pytest.raises(DecodingError, match="incomplete"):
        load_model("ss", {"channels": np.array(["C3"])})


def test_listing_the_methods_imports_nothing_heavy():
    code = "import sys, core.decoding.scheme; print({'scipy', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
