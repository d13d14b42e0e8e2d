"""The spacings and axes that a file of arrays gives beside its taps, found by their names."""

import re
from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.responses.stored import Stored
from thzchannel.formats.tables.headings import MULTIPLES, column_key


@dataclass(frozen=True)
class Quantity:
    """Something that a scalar or a vector may give. Its name may end in a unit, and by default is in SI."""

    names: str  # a regular expression
    unit: str  # "s" or "hz"
    is_vector: bool = False

    def power_in(self, array: Stored) -> int | None:
        """Return the power of ten of an array's unit, or None if it is not this quantity."""
        is_vector = array.size > 1
        if array.is_complex or is_vector != self.is_vector or array.size != max(array.shape):
            return None
        powers = {self.unit: 0, **MULTIPLES[self.unit]}
        name = column_key(re.split(r"[./]", array.name)[-1])
        match = re.fullmatch(rf"(?:{self.names})(?:_?(?:vec|vector|axis))?(?:_({'|'.join(powers)}))?", name)
        if match is None:
            return None
        return powers.get(match[1] or column_key(array.unit), 0)


TAP_RATE = Quantity(r"f_?s|samp(?:le|ling)?_?(?:rate|freq|frequency)", "hz")
TAP_SPACING = Quantity(r"(?:tap|delay)_?(?:spacing|step|resolution)|d_?tau|delta_?tau", "s")
SNAPSHOT_SPACING = Quantity(r"dt|delta_?t|t_?snap|snapshot_s|snapshot_?(?:spacing|interval|period)", "s")
SNAPSHOT_RATE = Quantity(r"snapshot_?rate", "hz")
CENTRE = Quantity(r"f_?c|f_?0|(?:carrier|centre|center)(?:_?freq|_?frequency)?", "hz")
DELAYS = Quantity(r"taus?|(?:tap_?|path_?)?delays?", "s", is_vector=True)
TIMES = Quantity(r"t|(?:snapshot_?)?times?|timestamps?", "s", is_vector=True)
FREQUENCIES = Quantity(r"f|freqs?|frequency|frequencies", "hz", is_vector=True)


def is_axis(array: Stored) -> bool:
    return any(quantity.power_in(array) is not None for quantity in (DELAYS, TIMES, FREQUENCIES))


@dataclass(frozen=True)
class Axes:
    """What a file says about one of its arrays."""

    path: str
    arrays: list[Stored]
    taps_name: str

    def vector(self, quantity: Quantity) -> np.ndarray | None:
        """Return it in seconds or hertz. One in the taps' own struct or group comes before any other."""
        found = [array for array in self.arrays if quantity.power_in(array) is not None]
        owners = (self.taps_name, _owner(self.taps_name))
        found = [array for array in found if _owner(array.name) in owners] or found
        if not found:
            return None
        first, *others = (array.values() * 10.0 ** (quantity.power_in(array) or 0) for array in found)
        if not np.isfinite(first).all():
            raise ThzChannelError(f"{self.path}: {found[0].name} holds NaN or infinity; correct it")
        for array, other in zip(found[1:], others, strict=True):
            if other.shape != first.shape or not np.allclose(other, first, rtol=1e-6, atol=0):
                raise ThzChannelError(f"{self.path}: {found[0].name} and {array.name} disagree; keep one")
        return first

    def scalar(self, quantity: Quantity) -> float | None:
        values = self.vector(quantity)
        return None if values is None or values[0] <= 0 else float(values[0])

    def step_s(self, spacing: Quantity, rate: Quantity) -> float | None:
        """Return a step that is given as itself or as a rate."""
        rate_hz = self.scalar(rate)
        return self.scalar(spacing) or (1 / rate_hz if rate_hz else None)


def _owner(name: str) -> str:
    """Return the struct, group or data set that holds a name."""
    return re.sub(r"[./]?[^./]*$", "", name, count=1)
