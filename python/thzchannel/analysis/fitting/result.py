"""What a fit returns."""

from dataclasses import dataclass

import numpy as np

from thzchannel.analysis.fitting.measurements import Measurement
from thzchannel.scenario import Scenario


@dataclass(frozen=True)
class Fit:
    """The fitted scenario, and each free key's value and standard error; inf where the data do not fix it."""

    scenario: Scenario
    """The scenario with the fitted values in it."""
    values: dict[str, float]
    """Each free key's fitted value."""
    uncertainties: dict[str, float]
    """Each one's standard error."""
    warnings: tuple[str, ...]
    """The reasons to doubt the fit."""
    measurements: tuple[Measurement, ...]
    start_curves: tuple[np.ndarray, ...]
    fitted_curves: tuple[np.ndarray, ...]
    notes: tuple[str, ...] = ()  # which rows and columns were used, and how the model's were measured

    def summary(self) -> list[str]:
        """Return a line for each free key, with its value and standard error."""
        return [f"{key} = {value:.4g} ± {self.uncertainties[key]:.2g}" for key, value in self.values.items()]

    def to_toml(self) -> str:
        """Return the scenario file, headed by the fitted values and the warnings."""
        comments = [f"fitted: {line}" for line in self.summary()]
        comments += [f"warning: {text}" for text in self.warnings]
        comments += [_on_one_line(note) for note in self.notes]
        return "".join(f"# {comment}\n" for comment in comments) + self.scenario.to_toml()


def _on_one_line(text: str) -> str:
    """A note holds the user's file name and headings, which must not end its comment."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
