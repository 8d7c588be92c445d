import numpy as np
import pytest

from core.errors import RepriseError
from core.signals.covariances import trial_covariances, window_covariances
from core.signals.window import DEFAULT_WINDOW


def rhythms(frequencies_hz, rate, seconds=6.0):
    """One channel for each frequency, with a variance of 1."""
    return np.sqrt(2) * np.sin(
        2 * np.pi * np.outer(np.arange(round(seconds * rate)) / rate, frequencies_hz) + 1
    )


def powers(samples, rate):
    return np.einsum("bii->bi", window_covariances(samples, rate, 2.5))


def test_each_narrow_band_takes_its_own_rhythm():
    found = powers(rhythms([10, 13.5, 19, 28], 250), 250)
    assert found[1:].argmax(axis=0).tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose([found[0], found[1:].max(axis=0)], 1, atol=0.3)


@pytest.mark.parametrize("rate", [125, 160, 256, 1000])
def test_the_sampling_rate_does_not_matter(rate):
    frequencies = [9, 12, 17, 24, 31]
    np.testing.assert_allclose(
        powers(rhythms(frequencies, rate), rate), powers(rhythms(frequencies, 500), 500), atol=0.1
    )


@pytest.mark.parametrize("rate", [125, 256, 1000])
def test_offsets_eye_movements_and_mains_hum_stay_out(rate):
    assert powers(100 * rhythms([0.3, 2, 4, 50, 60], rate) + 50_000, rate).max() < 0.1


def test_the_live_plot_sees_what_the_decision_sees():
    epoch = np.random.default_rng(0).normal(size=(DEFAULT_WINDOW.epoch_samples(256), 4))
    task = trial_covariances(epoch, 256, DEFAULT_WINDOW).task
    np.testing.assert_array_equal(window_covariances(epoch[-768:], 256, 2.5), task)
    np.testing.assert_allclose(window_covariances(epoch[:, 1:], 256, 2.5), task[:, 1:, 1:], atol=1e-12)


def test_the_rest_window_ends_at_the_cue():
    epoch = np.random.default_rng(0).normal(size=(1500, 3))
    rest = trial_covariances(epoch, 250, DEFAULT_WINDOW).rest
    epoch[750:] = 0
    np.testing.assert_array_equal(trial_covariances(epoch, 250, DEFAULT_WINDOW).rest, rest)


def test_a_rate_too_low_for_the_band_is_named():
    with pytest.raises(RepriseError, match="64 Hz is too low"):
        window_covariances(np.ones((400, 2)), 64, 2.5)
