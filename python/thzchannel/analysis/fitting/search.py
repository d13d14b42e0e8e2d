"""The search for the point with the least squared residuals, and how far its result can be trusted."""

import math
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from thzchannel.analysis.fitting import uncertainty
from thzchannel.analysis.fitting.problem import Problem
from thzchannel.analysis.fitting.result import Fit
from thzchannel.errors import ThzChannelError

_MOST_STEPS = 25
_SETTLED = 2e-3
_SETTLED_WITHOUT_DROPS = 1e-5  # with no ensemble, steps are cheap and have no ripple
_ALIKE = 0.97  # two keys with a higher correlation cannot be told apart
# SciPy searches over x + 1. Its first step is then one unit, and its relative tolerance an absolute one.
_SHIFT = 1.0


def best_fit(problem: Problem) -> Fit:
    """Return the best values near the start, with their standard errors."""
    lowest, highest = np.transpose([key.bounds(problem.start) for key in problem.keys])
    origin = np.zeros(len(problem.keys))
    start_curves = problem.predictions(origin)
    _check_can_be_predicted(problem, start_curves)

    tolerance = _SETTLED if problem.needs_drops else _SETTLED_WITHOUT_DROPS
    found = least_squares(
        fun=lambda shifted: problem.residuals(shifted - _SHIFT),
        x0=origin + _SHIFT,
        jac=lambda shifted: problem.jacobian(shifted - _SHIFT),
        bounds=(lowest + _SHIFT, highest + _SHIFT),
        method="dogbox",
        ftol=tolerance,
        xtol=tolerance,
        max_nfev=_MOST_STEPS,
    )
    x = found.x - _SHIFT

    covariance = uncertainty.covariance(
        found.jac, found.fun, problem.data_errors(), problem.ensemble_errors(x)
    )
    x_errors = np.sqrt(np.diag(covariance))
    has_effect = found.jac.any(axis=0)
    x_errors[~has_effect | (x_errors > highest - lowest)] = math.inf
    uncertainties = {}
    for index, key in enumerate(problem.keys):
        uncertainties[key.key] = float(x_errors[index] * key.slope(x[index]))

    is_at_edge = np.minimum(x - lowest, highest - x) < _SETTLED
    doubts = _doubts([key.key for key in problem.keys], found.jac, is_at_edge)
    if not found.success:
        doubts.append(f"the fit had not settled after {_MOST_STEPS} steps; run it again from its result")
    return Fit(
        scenario=problem.scenario(x),
        values=problem.values(x),
        uncertainties=uncertainties,
        warnings=tuple(doubts),
        measurements=tuple(problem.measurements),
        start_curves=tuple(start_curves),
        fitted_curves=tuple(problem.predictions(x)),
    )


def _check_can_be_predicted(problem: Problem, curves: list[np.ndarray]) -> None:
    for measurement, curve in zip(problem.measurements, curves, strict=True):
        if not np.isfinite(curve).all():
            raise ThzChannelError(
                f"{measurement.path}: the scenario has no scattered rays to give {measurement.quantity}; "
                "start from one with clusters"
            )


def _doubts(names: list[str], jacobian: np.ndarray, is_at_edge: np.ndarray) -> list[str]:
    """Return a warning for each key, or pair of keys, that the data do not settle."""
    doubts = []
    has_effect = jacobian.any(axis=0)
    for index in np.flatnonzero(~has_effect):
        doubts.append(
            f"the data do not depend on {names[index]}, so its value means nothing; "
            "add data that do, or set it"
        )
    correlations = uncertainty.likeness(jacobian)
    for first, second in combinations(range(len(names)), 2):
        correlation = correlations[first, second]
        if abs(correlation) > _ALIKE:
            doubts.append(
                f"the data cannot tell {names[first]} from {names[second]} (correlation {correlation:+.3f}); "
                "set one of them, or add another kind of measurement"
            )
    for index in np.flatnonzero(is_at_edge & has_effect):
        doubts.append(
            f"{names[index]} ended at the edge of its range; check the data's units, or start nearer"
        )
    return doubts
