"""How the errors of the data and of the finite ensemble carry over to the fitted values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

_RIDGE = 1e-10


@dataclass(frozen=True)
class Block:
    """One measurement's rows of the least-squares problem, all in the residuals' units."""

    rows: slice
    errors: Any  # E, with E·Eᵀ the data's covariance
    size_is_known: bool


def covariance(
    jacobian: np.ndarray, residuals: np.ndarray, blocks: Sequence[Block], ensemble_errors: np.ndarray
) -> np.ndarray:
    """Return G·C·Gᵀ, with G the least-squares solution's sensitivity to the residuals.

    Each block's covariance is scaled up until it explains that block's residuals, so that a model that
    fits badly gives wide errors.
    """
    sensitivity = _inverse_normal(jacobian) @ jacobian.T
    key_errors = sensitivity @ ensemble_errors
    total = key_errors @ key_errors.T
    for block in blocks:
        key_errors = np.asarray(sensitivity[:, block.rows] @ block.errors)
        factor = _variance_factor(block, jacobian[block.rows], residuals[block.rows], key_errors)
        total += factor * key_errors @ key_errors.T
    return total


def _variance_factor(
    block: Block, jacobian: np.ndarray, residuals: np.ndarray, key_errors: np.ndarray
) -> float:
    """Return a block's squared residuals over those that its errors E would leave after the fit."""
    # The fit leaves |E - J·G·E|², which is expanded here so that E may stay sparse.
    before_fit = sparse.csr_matrix(block.errors).power(2).sum()
    cross_term = np.sum((jacobian.T @ block.errors) * key_errors)
    fitted_term = np.sum((jacobian.T @ jacobian @ key_errors) * key_errors)
    after_fit = before_fit - 2 * cross_term + fitted_term
    if after_fit <= 1e-6 * before_fit:
        return 1.0  # the fit can meet every point, so the residuals say nothing
    factor = float(np.sum(residuals**2) / after_fit)
    return max(factor, 1.0) if block.size_is_known else factor


def likeness(jacobian: np.ndarray) -> np.ndarray:
    """Return the keys' correlation matrix: ±1 where a change of one is undone by a change of the other."""
    inverse = _inverse_normal(jacobian)
    size = np.sqrt(np.diag(inverse))
    return inverse / np.outer(size, size)


def _inverse_normal(jacobian: np.ndarray) -> np.ndarray:
    """Return (JᵀJ)⁻¹, with a ridge that keeps it finite where a key has no effect."""
    normal = jacobian.T @ jacobian
    diagonal = np.diag(normal)
    ridge = _RIDGE * np.where(diagonal > 0, diagonal, 1.0)
    return np.linalg.inv(normal + np.diag(ridge))
