"""Signals saved by MATLAB: which of a file's variables is the signal, and which gives its rate."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.mat_variables import Variable, numeric_variables, stored_parts
from thzchannel.formats.recordings.matrices import array_recording
from thzchannel.formats.recordings.samples import Recording
from thzchannel.formats.recordings.source import Source

_RATE_NAME = re.compile(r"(f_?s|samp(le|ling)?_?(rate|freq(uency)?))(_?hz)?")
_TIME_NAME = re.compile(r"t[ts\d]?|t_\w+|t_?(vec|axis)\w*|\w*time\w*")
_SECONDS_NAME = re.compile(r"(t|times?)(_s|_sec|_?vec|_?vector|_?axis)?")
_LEAST_RATE = 1e4  # a smaller number may be in megahertz
_Q_WORD_FOR_I_WORD = {"i": "q", "re": "im", "real": "imag", "inphase": "quadrature"}
_NAMES_SHOWN = 20


@dataclass(frozen=True)
class _Signal:
    """One variable, or two real ones that are I and Q."""

    variable: Variable
    quadrature: Variable | None = None

    def __str__(self) -> str:
        if self.quadrature:
            return f"{self.variable.name} + j {self.quadrature.name}"
        return self.variable.name

    @property
    def variables(self) -> list[Variable]:
        if self.quadrature:
            return [self.variable, self.quadrature]
        return [self.variable]


def open_mat(source: Source) -> Recording:
    """Return the signal in a MATLAB file, with the rate of a scalar such as `fs` or of a vector of times."""
    variables = numeric_variables(source)
    signal = _chosen_signal(source, [variable for variable in variables if variable.size > 1])
    parts = [part for variable in signal.variables for part in stored_parts(source, variable)]
    # In MATLAB the first axis runs fastest.
    recording = array_recording(source, kinds.MAT, signal.variable.shape[::-1], parts)

    rates = _scalar_rates(variables, signal) or _rates_of_times(variables, recording.length)
    note = f"Took the variable {signal}"
    if len(set(rates.values())) != 1:
        return replace(recording, notes=(note,))
    name, sample_rate = rates.popitem()
    if not _LEAST_RATE <= sample_rate < math.inf:
        return replace(recording, notes=(note,))
    return replace(
        recording, sample_rate=sample_rate, notes=(f"{note}; {name} gives {sample_rate:.10g} S/s",)
    )


def _chosen_signal(source: Source, arrays: list[Variable]) -> _Signal:
    if source.variable and "," in source.variable:
        return _listed_signal(source, source.variable, arrays)
    signals = _with_pairs_joined(arrays)
    if source.variable:
        signals = _named(signals, source.variable)
    else:
        signals = [signal for signal in signals if signal.quadrature or not _is_times(signal.variable)]
    if len(signals) == 1:
        return signals[0]
    likeliest = _likeliest(signals)
    if likeliest is None:
        raise _no_signal(source, arrays)
    warn(f"{source}: of {_names(arrays)}, {likeliest} is taken; --variable names another")
    return likeliest


def _listed_signal(source: Source, listed: str, arrays: list[Variable]) -> _Signal:
    """Return just what `--variable I,Q` lists, whatever the names."""
    by_name = {array.name: array for array in arrays}
    names = listed.replace(",", " ").split()
    if len(names) not in (1, 2) or not all(name in by_name for name in names):
        raise _no_signal(source, arrays)
    signal = _Signal(*(by_name[name] for name in names))
    if signal.quadrature and not _could_be_i_and_q(signal.variable, signal.quadrature):
        raise ThzChannelError(
            f"{source}: {' and '.join(names)} are not real arrays of one size and type; name I and then Q"
        )
    return signal


def _named(signals: list[_Signal], wanted: str) -> list[_Signal]:
    """Return the signal of this name. Failing that, those inside it, or in a field of this name."""
    exact = []
    partial = []
    for signal in signals:
        names = [variable.name for variable in signal.variables]
        is_inside = names[0].startswith((f"{wanted}.", f"{wanted}(", f"{wanted}{{"))
        is_field = any(name.endswith(f".{wanted}") for name in names)
        if wanted in names:
            exact.append(signal)
        elif is_field or (is_inside and not _is_times(signal.variable)):
            partial.append(signal)
    return exact or partial


def _likeliest(signals: list[_Signal]) -> _Signal | None:
    """Return the one that stands out among several, by being complex and as long as any, or None."""
    longest = max((signal.variable.size for signal in signals), default=0)
    complex_ones = [signal for signal in signals if signal.variable.is_complex]
    outer_complex_ones = [signal for signal in complex_ones if not signal.variable.is_nested]
    pairs = [signal for signal in signals if signal.quadrature]
    for group in (outer_complex_ones, complex_ones, pairs):
        if any(signal.variable.size == longest for signal in group):
            return group[0] if len(group) == 1 else None
    # A real signal may stand beside a struct of settings, whose arrays are shorter.
    outer_ones = [signal for signal in signals if not signal.variable.is_nested]
    longest_ones = [signal for signal in signals if signal.variable.size == longest]
    if len(outer_ones) == 1 and len(longest_ones) == 1 and outer_ones[0] is longest_ones[0]:
        return outer_ones[0]
    return None


def _with_pairs_joined(arrays: list[Variable]) -> list[_Signal]:
    """Return a signal for each array, but only one for two whose names say that they are I and Q."""
    by_name = {array.name.lower(): array for array in arrays}
    pairs = []
    for array in arrays:
        for name in _quadrature_names(array.name.lower()):
            if name in by_name and _could_be_i_and_q(array, by_name[name]):
                pairs.append(_Signal(array, by_name[name]))
    paired = {variable.name for pair in pairs for variable in pair.variables}
    return pairs + [_Signal(array) for array in arrays if array.name not in paired]


def _quadrature_names(name: str) -> list[str]:
    """Return what Q might be called, if this is the name of I: x_real gives x_imag."""
    names = []
    for i_word, q_word in _Q_WORD_FOR_I_WORD.items():
        for found in re.finditer(i_word, name):
            names.append(name[: found.start()] + q_word + name[found.end() :])
    return names


def _could_be_i_and_q(first: Variable, second: Variable) -> bool:
    if first.is_complex or second.is_complex or first.matlab_class != second.matlab_class:
        return False
    return _long_axes(first) == _long_axes(second)


def _long_axes(variable: Variable) -> list[int]:
    """Return the shape without its axes of one, so that a row matches a column."""
    return [size for size in variable.shape if size != 1]


def _is_times(variable: Variable) -> bool:
    """Return whether an array is a real vector that is named as times are, and starts by rising."""
    if variable.is_complex or len(_long_axes(variable)) != 1:
        return False
    rises = np.all(variable.first_values[1:] > variable.first_values[:-1])
    return bool(rises and _TIME_NAME.fullmatch(_field_name(variable)))


def _scalar_rates(variables: list[Variable], signal: _Signal) -> dict[str, float]:
    """Return the scalars that are named as a rate is. Those in the signal's own struct come first."""
    rates = {}
    for variable in variables:
        if variable.size == 1 and variable.first_values.size and _RATE_NAME.fullmatch(_field_name(variable)):
            rates[variable.name] = float(variable.first_values[0])
    own_struct = signal.variable.name.rpartition(".")[0]
    beside_signal = {name: rate for name, rate in rates.items() if name.rpartition(".")[0] == own_struct}
    return beside_signal or rates


def _rates_of_times(variables: list[Variable], length: int) -> dict[str, float]:
    """Return the rate of each vector of evenly spaced seconds that has a time for every sample."""
    rates = {}
    for variable in variables:
        is_seconds = _is_times(variable) and _SECONDS_NAME.fullmatch(_field_name(variable))
        times_s = variable.first_values
        if not is_seconds or variable.size != length or times_s.size < 3 or times_s.itemsize < 8:
            continue
        with np.errstate(all="ignore"):
            steps_s = np.diff(times_s)
            # Times from a distant epoch have too few digits left to give the step.
            is_exact = np.spacing(np.abs(times_s).max()) < 1e-8 * steps_s[0]
            if is_exact and np.allclose(steps_s, steps_s[0], rtol=1e-7, atol=0):
                rates[variable.name] = float(f"{1 / steps_s.mean():.9g}")
    return rates


def _field_name(variable: Variable) -> str:
    """Return the last part of a variable's name, in small letters."""
    return variable.name.rpartition(".")[2].lower()


def _names(arrays: Sequence[Variable]) -> str:
    return ", ".join(array.name for array in arrays[:_NAMES_SHOWN]) or "none"


def _no_signal(source: Source, arrays: list[Variable]) -> ThzChannelError:
    if all(_is_times(array) for array in arrays) and not source.variable:
        found = f"only times, in {_names(arrays)}" if arrays else "no numeric array"
        return ThzChannelError(
            f"{source}: the MATLAB file has {found}; save the signal as an array, outside any table or object"
        )
    return ThzChannelError(
        f"{source}: the MATLAB arrays that could be the signal are {_names(arrays)}; "
        "name one with --variable, or two as in --variable I,Q"
    )
