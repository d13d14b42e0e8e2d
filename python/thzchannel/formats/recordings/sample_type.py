"""How one sample is stored on disk, and how its bytes become a complex number."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError

# The SigMF datatype for each name that other tools give to raw files.
RAW_FORMATS = {
    "cf32": "cf32_le",
    "fc32": "cf32_le",
    "cfile": "cf32_le",
    "cf64": "cf64_le",
    "ci16": "ci16_le",
    "cs16": "ci16_le",
    "sc16": "ci16_le",
    "ci8": "ci8",
    "cs8": "ci8",
    "sc8": "ci8",
    "cu8": "cu8",
}
INT24 = np.dtype("V3")  # NumPy has no 24-bit integer, so it is held as three bare bytes

_SIGMF_DATATYPE = re.compile(r"[cr]([iu]8(_[lb]e)?|([iu]16|[iu]32|f32|f64)_[lb]e)")


@dataclass(frozen=True)
class SampleType:
    """One real number, or a pair of them, of NumPy type `part`."""

    part: np.dtype
    is_complex: bool
    scale: float | None = None  # multiplies the stored numbers; by default an integer's full scale is ±1
    is_polar: bool = False  # the pair is a magnitude and a phase in radians, not I and Q

    @classmethod
    def named(cls, datatype: object, label: str) -> "SampleType":
        """Return the type that a SigMF datatype names. `label` says where the name was given."""
        name = str(datatype)
        if not _SIGMF_DATATYPE.fullmatch(name):
            raise ThzChannelError(
                f"{label} {datatype!r:.40} is unknown; use a SigMF datatype such as cf32_le, ci16_be or cu8"
            )
        number_kind = name[1]
        bits = int(name[2:].partition("_")[0])
        byte_order = ">" if name.endswith("_be") else "<"
        return cls(np.dtype(f"{byte_order}{number_kind}{bits // 8}"), is_complex=name.startswith("c"))

    @classmethod
    def of_flag(cls, typed: str) -> "SampleType":
        """Return the type that --format names."""
        name = typed.lower()
        return cls.named(RAW_FORMATS.get(name, name), "--format")

    @property
    def size(self) -> int:
        """The bytes in one sample."""
        if self.is_complex:
            return 2 * self.part.itemsize
        return self.part.itemsize

    def decode(self, data: bytes) -> np.ndarray:
        """Return complex64 samples. Real samples get a Q of zero."""
        numbers: np.ndarray = np.frombuffer(data, self.part)
        if self.part == INT24:
            numbers = _widened_to_32_bits(numbers)
        # Bytes of the wrong type overflow here; `verification` tells the user.
        with np.errstate(over="ignore", invalid="ignore"):
            if self.is_polar:
                magnitudes = self._scaled(numbers[0::2])
                return (magnitudes * np.exp(1j * numbers[1::2])).astype(np.complex64)
            numbers = self._scaled(numbers).astype(np.float32, copy=False)
            if self.is_complex:
                return numbers.view(np.complex64)
            return numbers.astype(np.complex64)

    def _scaled(self, numbers: np.ndarray) -> np.ndarray:
        if self.scale is not None:
            return numbers.astype(np.float64) * self.scale
        if numbers.dtype.kind == "f":
            return numbers
        exact_float: Any = np.float64 if numbers.itemsize == 4 else np.float32
        full_scale = 2.0 ** (8 * numbers.itemsize - 1)
        scaled = numbers.astype(exact_float) / full_scale
        if numbers.dtype.kind == "u":
            scaled -= 1  # unsigned samples have their zero at mid-scale
        return scaled


def _widened_to_32_bits(numbers: np.ndarray) -> np.ndarray:
    """Return 24-bit integers as 32-bit ones of the same share of full scale, by adding a low byte."""
    three_bytes = numbers.view(np.uint8).reshape(-1, 3)
    four_bytes = np.pad(three_bytes, ((0, 0), (1, 0)))
    return four_bytes.view("<i4").ravel()
