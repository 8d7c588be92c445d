"""A weighted ensemble of the sources' classifiers (Dalhoumi et al. 2014)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.decoding.csp import CspModel, broad
from core.decoding.folds import held_out
from core.decoding.interface import Fit, Source
from core.decoding.linear import balancing
from core.decoding.source_models import PAIRS, source_models
from core.decoding.sources import shares
from core.decoding.trials import TrialSet

TIE_BREAK = 1e-3
"""With more sources than trials many weightings fit equally well. This slight ridge takes the most even."""


def simplex_weights(probabilities: np.ndarray, imagery: np.ndarray) -> np.ndarray:
    """Eq. 5 with squared error, for (source, trial) probabilities."""
    from scipy.optimize import nnls

    count = len(probabilities)
    errors = ((probabilities - imagery) * np.sqrt(balancing(imagery))).T
    # On the simplex the loss is |errors · w|², which scaling w does not reorder. So non-negative least
    # squares with a soft row for the sum finds the exact direction.
    system = np.vstack([errors, TIE_BREAK * np.eye(count), np.ones(count)])
    weights = nnls(system, np.eye(len(system))[-1], maxiter=100 * count)[0]
    return weights / weights.sum()


def fit_today(sources: Sequence[Source], today: TrialSet) -> Fit:
    return Fit("ensemble", CspModel.trained(today, PAIRS))


def fit(sources: Sequence[Source], today: TrialSet) -> Fit:
    """Algorithm 1: today's own model, unless the ensemble does better under leave-one-out."""
    past, today = source_models(sources, today)
    matrices, imagery = broad(today), today.imagery
    members = past.committee.members(matrices)
    together, alone = np.empty((2, len(today)))
    for out in held_out(imagery):
        together[out] = simplex_weights(members[:, ~out], imagery[~out]) @ members[:, out]
        alone[out] = CspModel.trained(today.take(~out), PAIRS).members(matrices[out])[0]
    if balancing(imagery) @ (together - imagery) ** 2 >= balancing(imagery) @ (alone - imagery) ** 2:
        return fit_today((), today)
    votes = simplex_weights(members, imagery)
    return Fit("ensemble", replace(past.committee, votes=votes), shares(past.keys, votes))
