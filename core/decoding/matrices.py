"""Geometry of covariance matrices. Every function works on stacks, (..., channel, channel)."""

from collections.abc import Callable

import numpy as np

RIDGE = 1e-5
"""Share of the mean variance added to the diagonal: above the rounding of float32, far below any EEG."""


def trace(matrices: np.ndarray) -> np.ndarray:
    """Shaped (..., 1, 1), to scale the matrices by."""
    return np.einsum("...ii->...", matrices)[..., None, None]


def regularised(matrices: np.ndarray, ridge: float = RIDGE) -> np.ndarray:
    """Positive definite in float64, even after average referencing or with flat or bridged channels."""
    matrices = np.ascontiguousarray(matrices, dtype=np.float64)
    size = matrices.shape[-1]
    return matrices + ridge * trace(matrices) / size * np.eye(size)


def normalised(matrices: np.ndarray) -> np.ndarray:
    """Regularised, with a trace of 1."""
    matrices = regularised(matrices)
    return matrices / trace(matrices)


def congruent(transform: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """The covariances of signals after `transform` has mixed them."""
    return transform @ matrices @ transform.mT


def of_eigenvalues(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """A function of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def whitener(matrices: np.ndarray) -> np.ndarray:
    """The symmetric inverse square root, which keeps each coordinate closest to its own electrode."""
    return of_eigenvalues(matrices, lambda values: values**-0.5)


def divergence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """KL[N(0, first) || N(0, second)], in nats."""
    ratio = np.einsum("...ij,...ij->...", np.linalg.inv(second), first)
    volume = np.linalg.slogdet(first).logabsdet - np.linalg.slogdet(second).logabsdet
    return np.maximum(0.5 * (ratio - volume - first.shape[-1]), 0.0)
