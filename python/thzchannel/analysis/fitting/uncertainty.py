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
    gain = _inverse_normal(jacobian) @ jacobian.T
    moved = gain @ ensemble_errors
    total = moved @ moved.T
    for block in blocks:
        part = jacobian[block.rows]
        moved = np.asarray(gain[:, block.rows] @ block.errors)
        # The residuals' expected size: |E - J·G·E|², expanded so that E may stay sparse.
        whole = sparse.csr_matrix(block.errors).power(2).sum()
        left = whole - 2 * np.sum((part.T @ block.errors) * moved) + np.sum((part.T @ part @ moved) * moved)
        seen = np.sum(residuals[block.rows] ** 2) / left if left > 1e-6 * whole else 1.0
        total += max(seen, float(block.size_is_known)) * moved @ moved.T
    return total


def likeness(jacobian: np.ndarray) -> np.ndarray:
    """Return the keys' correlation matrix: ±1 where a change of one is undone by a change of the other."""
    inverse = _inverse_normal(jacobian)
    size = np.sqrt(np.diag(inverse))
    return inverse / np.outer(size, size)


def _inverse_normal(jacobian: np.ndarray) -> np.ndarray:
    normal = jacobian.T @ jacobian
    return np.linalg.inv(normal + _RIDGE * np.diag(np.where(np.diag(normal) > 0, np.diag(normal), 1.0)))
