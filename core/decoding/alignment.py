"""Data space alignment (Arvaneh et al. 2014, eq. 5) between (..., class, channel, channel) class means."""

import numpy as np

from core.decoding.matrices import congruent, divergence

ROOT_STEPS = 40

BOLD_STEPS = 3
"""While every eigenvalue is at most 1, a step may double them first, and gets twice as far."""

ROOT_TOLERANCE = 1e-6
"""Convergence is quadratic, so the step that follows this residual leaves only rounding."""


def inverse_root(matrices: np.ndarray) -> np.ndarray:
    """The principal inverse square root of matrices that need not be symmetric.

    The Newton-Schulz iteration needs only products, which is several times faster than a decomposition.
    """
    identity = np.eye(matrices.shape[-1])
    with np.errstate(all="ignore"):
        scale = np.sqrt(np.abs(np.einsum("...ij,...ji->...", matrices, matrices)))[..., None, None]
        root, inverse = matrices / scale, np.broadcast_to(identity, matrices.shape)
        for _ in range(BOLD_STEPS):
            step = np.sqrt(2) * (1.5 * identity - inverse @ root)
            root, inverse = root @ step, step @ inverse
        for _ in range(ROOT_STEPS):
            step = 0.5 * (identity - inverse @ root)
            converged = np.einsum("...ij,...ij->...", step, step) < ROOT_TOLERANCE**2
            step += identity
            inverse = step @ inverse
            if converged.all():
                break
            root = root @ step
        inverse = inverse / np.sqrt(scale)
    if not converged.all():
        inverse[~converged] = _inverse_root_by_eigenvalues(matrices[~converged])
    return inverse


def _inverse_root_by_eigenvalues(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eig(matrices)
    # A negative eigenvalue has no real root. Its magnitude keeps the transform real and invertible.
    values = np.where(values.imag == 0, np.abs(values), values)
    return ((vectors * values[..., None, :] ** -0.5) @ np.linalg.inv(vectors)).real


def alignment(moving: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """L, (..., channel, channel), such that L · moving · Lᵀ is close to `fixed` in every class."""
    return inverse_root((moving @ np.linalg.inv(fixed)).mean(axis=-3))


def aligned(moving: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    return congruent(alignment(moving, fixed)[..., None, :, :], moving)


def class_divergence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The KL divergence, summed over the classes."""
    return divergence(first, second).sum(axis=-1)
