"""Every row of `thzchannel reproduce`, with fewer drops and the same tolerances."""

import math

import pytest

from thzchannel.analysis.validation import EXPERIMENTS
from thzchannel.analysis.validation.checks import Bench, Check
from thzchannel.batch.workers import Workers

LONG = {
    "stationary_bandwidth",
    "time_correlation",
    "frequency_correlation",
    "space_correlation",
    "cluster_counts",
}


@pytest.mark.parametrize(
    "experiment",
    [pytest.param(each, marks=[pytest.mark.slow] * (each.__name__ in LONG)) for each in EXPERIMENTS],
    ids=lambda experiment: experiment.__name__,
)
def test_the_rows_hold(experiment):
    checks = experiment(Bench(Workers(1), effort=0.2)).checks
    assert any(check.holds for check in checks)
    assert [check for check in checks if check.holds is False] == []


@pytest.mark.parametrize(
    ("obtained", "holds"), [(10.4, True), (10.6, False), (9.4, False), (math.nan, False)]
)
def test_a_row_can_miss(obtained, holds):
    assert Check.near("x", "input", obtained, expected=10, tolerance=0.5).holds is holds
    assert Check.under("x", "input", abs(obtained - 10), limit=0.5).holds is holds
