"""The rows of the validation table, and the means of running drops for them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from matplotlib.figure import Figure
from scipy.constants import speed_of_light

from thzchannel.analysis.statistics import Ensemble, ensemble
from thzchannel.batch.workers import Workers
from thzchannel.scenario import Scenario

Kind = Literal["prediction", "input", "fitted", "as found", "not checked"]

KINDS: dict[Kind, str] = {
    "prediction": "follows from the model; no parameter was set to get it",
    "input": "only returns a value that was put in",
    "fitted": "a parameter or a law was chosen to give it",
    "as found": "reported, with nothing to hold it to",
    "not checked": "the paper's data are not available",
}

_PLAIN = {
    "tx.element": "isotropic",
    "rx.element": "isotropic",
    "rx.turn_back_after_m": math.inf,
    "clusters.array_shadowing_db": 0.0,
}
_SEEDS_PER_RUN = 100_000
_SEEDS_PER_SERIES = 5_000


@dataclass(frozen=True)
class Check:
    """One row. `holds` is None where there is nothing to compare."""

    quantity: str
    kind: Kind
    expected: str = ""
    obtained: str = ""
    holds: bool | None = None

    @classmethod
    def near(
        cls, quantity: str, kind: Kind, obtained: float, *, expected: float, tolerance: float, unit: str = ""
    ) -> "Check":
        digits = max(1 - math.floor(math.log10(tolerance)), 0)
        return cls(
            quantity,
            kind,
            expected=f"{expected:g} ± {tolerance:.2g} {unit}".strip(),
            obtained=f"{obtained:.{digits}f} {unit}".strip(),
            holds=bool(abs(obtained - expected) <= tolerance),
        )

    @classmethod
    def under(cls, quantity: str, kind: Kind, obtained: float, *, limit: float, unit: str = "") -> "Check":
        expected = f"under {limit:g} {unit}".strip()
        return cls(quantity, kind, expected, f"{obtained:.2g} {unit}".strip(), holds=bool(obtained < limit))

    @property
    def verdict(self) -> str:
        return {True: "holds", False: "MISS", None: ""}[self.holds]


@dataclass(frozen=True)
class Outcome:
    """What one experiment gives: rows, and figures by file name."""

    checks: list[Check]
    figures: dict[str, Figure] = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    """Runs the drops. Each `seed` has its own set of them, and `effort` scales their number."""

    workers: Workers
    seed: int = 1
    effort: float = 1.0

    def drops(
        self, statistic: Callable[..., Any], scenario: Scenario, count: int, series: int = 0, **keywords: Any
    ) -> Ensemble:
        """Return the statistic of `count` drops. Each series is independent of the others."""
        first = self.seed * _SEEDS_PER_RUN + series * _SEEDS_PER_SERIES
        seeds = range(first, first + math.ceil(count * self.effort))
        return ensemble(statistic, scenario, seeds, workers=self.workers, **keywords)


def plain(changes: Mapping[str, Any] | None = None, preset: str = "indoor") -> Scenario:
    """Return the preset with straight motion, isotropic elements and ξ off."""
    return Scenario.load(preset, {**_PLAIN, **(changes or {})})


def one_cluster(length_m: float, changes: Mapping[str, Any] | None = None, **cluster: Any) -> Scenario:
    """Return the plain indoor link with one fixed cluster in place of the random ones."""
    # The paper does not give these angles.
    fixed = {"length_m": length_m, "aod_deg": [53.13, 0], "aoa_deg": [180, 0], **cluster}
    # DS follows the number of random clusters unless it is set, so it is held at the preset's.
    preset = plain().clusters
    spread_s = preset.mean_count * preset.mean_gap_m / (math.sqrt(12) * speed_of_light * preset.delay_factor)
    alone = {"clusters.birth_rate": 0, "clusters.fixed": [fixed], "clusters.delay_spread_s": spread_s}
    return plain({**alone, **(changes or {})})
