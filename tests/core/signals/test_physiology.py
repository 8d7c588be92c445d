import mne
import numpy as np
import pytest
from matplotlib.path import Path as Outline
from scipy import stats

from core.cues import Cue
from core.patient import Side
from core.signals.channels import canonical, montages
from core.signals.hemispheres import Site, hand_sites, lesioned
from core.signals.physiology import BANDS_HZ, FEWEST_TRIALS, Rhythm, responses
from core.signals.scalp import COLOURS, scalp_map
from core.signals.window import DEFAULT_WINDOW
from tests.real_eeg import CUES, runs_of

STRIP = ("C3", "Cz", "C4")


def halving(rate, trials=8, hz=10):
    rng = np.random.default_rng(0)
    times = np.arange(DEFAULT_WINDOW.epoch_samples(rate)) / rate - 3
    wave = np.repeat(20 * np.sin(2 * np.pi * hz * times)[:, None], 3, axis=1)
    wave[times > 0, 0] /= 2
    return [(Cue.IMAGERY, wave + rng.normal(size=wave.shape)) for _ in range(trials)]


def imagery_of(epochs, rate=250):
    return responses(epochs, STRIP, rate, DEFAULT_WINDOW)[Cue.IMAGERY]


@pytest.mark.parametrize("rate", [100, 125, 249.37, 1000])
@pytest.mark.parametrize(("rhythm", "hz"), [(Rhythm.MU, 10), (Rhythm.BETA, 22)])
def test_half_the_amplitude_is_a_fall_of_three_quarters(rate, rhythm, hz):
    found = imagery_of(halving(rate, hz=hz), rate)
    assert found.over_scalp(rhythm) == pytest.approx({"C3": -75, "Cz": 0, "C4": 0}, abs=2)
    course = found.over_time(rhythm, "C3")
    assert course[found.times < -0.25] == pytest.approx(0, abs=5)
    assert course[found.times > 0.25] == pytest.approx(-75, abs=3)


def test_offset_and_drift_change_nothing():
    plain = halving(250)
    drifting = [(cue, epoch + 1e5 + 3 * np.arange(len(epoch))[:, None]) for cue, epoch in plain]
    np.testing.assert_allclose(imagery_of(drifting).trials, imagery_of(plain).trials, atol=1e-6)


def test_the_interval_is_students():
    found = imagery_of(halving(250))
    change = found.change(Rhythm.BETA, "C4")
    expected = stats.ttest_1samp(found.trials[:, 1, 2], 0).confidence_interval()
    assert (change.low, change.high) == pytest.approx(100 * np.expm1(expected))


def test_invalid_epochs_do_not_count_towards_the_fewest_trials():
    epochs = halving(250, FEWEST_TRIALS)
    assert len(imagery_of(epochs)) == FEWEST_TRIALS
    epochs[0][1][5, 1] = np.nan
    assert responses(epochs, STRIP, 250, DEFAULT_WINDOW) == {}


@pytest.mark.parametrize("person", ["sub-02", "sub-05"])
def test_sign_and_size_agree_with_mne(data, person):
    raw = mne.concatenate_raws(
        [mne.io.read_raw_edf(run, preload=True, verbose="error") for run in runs_of(person)]
    )
    events, _ = mne.events_from_annotations(raw, {CUES.imagery[0]: 1}, verbose=False)
    rate, channels = raw.info["sfreq"], tuple(map(canonical, raw.ch_names))
    epochs = mne.Epochs(raw, events, tmin=-3, tmax=3 - 1 / rate, baseline=None, preload=True, verbose=False)
    ours = responses(((Cue.IMAGERY, e.T) for e in epochs.get_data()), channels, rate, DEFAULT_WINDOW)[
        Cue.IMAGERY
    ]
    epochs.set_eeg_reference("average", verbose=False)
    for rhythm, (low, high) in BANDS_HZ.items():
        hz = np.arange(low, high + 1.0)
        wavelets = epochs.compute_tfr("morlet", hz, n_cycles=hz / 2, decim=5, verbose=False)
        power, times = np.log(wavelets.get_data().mean(axis=2)), wavelets.times
        task, rest = (
            power[..., (times >= a) & (times <= b)].mean(axis=(0, 2))
            for a, b in ((0.75, 2.75), (-2.25, -0.25))
        )
        theirs, measured = 100 * np.expm1(task - rest), ours.over_scalp(rhythm)
        assert list(measured.values()) == pytest.approx(theirs, abs=3)
        assert measured["C3"] < 0 and theirs[channels.index("C3")] < 0


@pytest.mark.parametrize(
    ("channels", "hand", "sites"),
    [
        (STRIP, Side.RIGHT, [("C3", 0), ("C4", 1)]),
        (STRIP, Side.LEFT, [("C4", 0), ("C3", 1)]),
        (STRIP, None, [("C3", 0), ("C4", 1)]),
        (("C4", "CP3", "CP4"), Side.RIGHT, [("CP3", 0), ("CP4", 1)]),
        (("Cz", "C4"), Side.RIGHT, [("C4", 1)]),
        (("O1", "O2"), Side.RIGHT, []),
    ],
)
def test_the_lesioned_side_is_opposite_the_hand(channels, hand, sites):
    assert hand_sites(channels, lesioned(hand)) == tuple(Site(*site) for site in sites)


@pytest.mark.parametrize("cap", [names for names in montages().values() if len(names) >= 8])
def test_a_map_has_each_electrodes_colour_beneath_it(cap):
    scalp = scalp_map({name: -40.0 if name == "C3" else 0.0 for name in cap})
    spots = {spot.electrode: spot for spot in scalp.spots}
    assert spots["C3"].at[0] < 0 and spots["C3"].colour == COLOURS[1]
    for spot in (spots["C3"], spots["C4"]):
        beside = (spot.at[0], spot.at[1] + 0.002)  # Off the seam of the grid.
        inside = [p for p in scalp.patches if sum(Outline(o).contains_point(beside) for o in p.outlines) % 2]
        assert [patch.colour for patch in inside] == [spot.colour]


def test_three_electrodes_are_not_spread_over_the_head():
    assert scalp_map(dict.fromkeys(STRIP, -20.0)).patches == ()
