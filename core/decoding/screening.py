"""The cross-validation that decides whether a patient's imagery can be detected."""

import numpy as np

from core.decoding.csp import CspModel, broad
from core.decoding.folds import held_out
from core.decoding.giles import PAIRS
from core.decoding.interface import DecodingError
from core.decoding.soundness import sound_today
from core.decoding.trials import TrialSet


def cross_validated(trials: TrialSet, folds: int = 10) -> np.ndarray:
    """Each trial's probability of imagery, from a CSP + LDA fitted without its fold."""
    sound = sound_today(TrialSet(trials.channels, trials.imagery, trials.task[:, :1], None))
    if len(sound) < len(trials):
        raise DecodingError(f"{len(trials) - len(sound)} of the trials have a flat signal or lost samples.")
    probabilities = np.empty(len(sound))
    for out in held_out(sound.imagery, folds):
        probabilities[out] = CspModel.trained(sound.take(~out), PAIRS).members(broad(sound.take(out)))[0]
    return probabilities
