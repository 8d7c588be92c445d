"""Deterministic splits for cross-validation."""

import numpy as np

MAX_FOLDS = 40
"""Leave-one-out up to the longest calibration. Refits on a whole visit hold out a few trials at a time."""


def held_out(imagery: np.ndarray, folds: int = MAX_FOLDS) -> list[np.ndarray]:
    """A mask for each fold. Each class is dealt round the folds; with no more trials than folds, one each."""
    folds = min(folds, len(imagery))
    fold = np.empty(len(imagery), dtype=int)
    fold[np.argsort(imagery, kind="stable")] = np.arange(len(imagery)) % folds
    return [fold == number for number in range(folds)]
