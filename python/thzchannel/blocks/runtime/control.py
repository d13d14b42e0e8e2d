"""Live control: setters, messages and tags all become commands, which the work thread hands on."""

import difflib
import inspect
from collections import deque
from collections.abc import Callable, Collection, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.runtime import link
from thzchannel.blocks.runtime.notices import NoiseClaim, describe, explaining_a_wait, say
from thzchannel.blocks.runtime.shell import Worker
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario.commands import Command
from thzchannel.scenario.radio import RadioCommand
from thzchannel.stream.core import Stream
from thzchannel.stream.emulator import Emulator
from thzchannel.stream.summary import doppler_line, largest_doppler_hz, level_line

COMMAND = "command"
COMMAND_KEY = pmt.intern(COMMAND)
_RADIO_KEYS = tuple(RadioCommand.model_fields)


def _refuse_unknown(names: Collection[str], other_keys: Collection[str], noun: str) -> None:
    known = [*Command.model_fields, *_RADIO_KEYS, *other_keys]
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            cure = f"did you mean {near[0]}?" if near else f"use {', '.join(sorted(set(known)))}"
            raise ThzChannelError(f"{name!r} is not {noun}; {cure}")


def check_settings(block: type, settings: Mapping[str, Any]) -> None:
    """Refuse a further argument of a block that is not the first value of a command's key."""
    arguments = inspect.signature(block).parameters.keys() - {"settings"}
    _refuse_unknown(settings, arguments, "an argument of this block")


def start_emulator(
    channel: Channel,
    sample_rate: float,
    snr_db: float | None,
    fade_s: float,
    settings: Mapping[str, Any],
    hardware_rate: float | None = None,
    **options: Any,
) -> tuple[Emulator, dict[str, Any]]:
    """Return an emulator with `settings` in force from the start, and the getters' first values.

    It says the link's levels and its Doppler shift.
    """
    values = {
        "fade_s": Command.checked({"fade_s": fade_s}).fade_s,
        "seed": channel.seed,
        "noise_seed": options["noise_seed"],
        "distance_m": channel.scenario.distance_m,
        "speed_mps": link.speed_mps(channel.scenario),
        "blockage_db": 0.0,
        "rain_mm_per_h": channel.scenario.atmosphere.rain_mm_per_h,
        "fog_g_m3": channel.scenario.atmosphere.fog_g_m3,
        "tx_velocity_mps": channel.scenario.tx.velocity_mps,
        "rx_velocity_mps": channel.scenario.rx.velocity_mps,
    }
    radios = {key: settings[key] for key in _RADIO_KEYS if settings.get(key) is not None}
    settings = link.start_with(channel, {key: settings[key] for key in settings if key not in radios})
    with explaining_a_wait():
        emulator = Emulator(channel, sample_rate, snr_db, **options)
    emulator.command(0, **radios)
    say(level_line(channel, sample_rate, emulator.snr_db, options["thermal_noise"], options["level"]))
    say(doppler_line(largest_doppler_hz(channel), sample_rate / (hardware_rate or sample_rate)))
    return emulator, {**values, **settings, **radios, "snr_db": emulator.snr_db}


def _snapshot(value: Any) -> Any:
    if isinstance(value, list):
        return [_snapshot(item) for item in value]
    return value.copy() if isinstance(value, np.ndarray) else value


def _what_and_when(command: Mapping[str, Any]) -> tuple[set[str], str]:
    return set(command), repr((command.get("sample"), command.get("node")))  # not checked yet


class Control:
    """Takes commands on any thread. A bad one is logged and changes nothing."""

    def __init__(
        self,
        emulator: Stream,
        worker: Worker,
        values: Mapping[str, Any],
        on_accepted: Callable[[int, dict[str, Any]], None] | None = None,
    ) -> None:
        self.values = dict(values)
        self._on_accepted = on_accepted
        self._accepted = dict(values)
        self._emulator = emulator
        self._logger = worker.log
        self._noise = worker.noise = NoiseClaim(emulator.channels[0], values["noise_seed"], worker.log)
        self._noise.note(adds_noise=emulator.snr_db is not None)
        self._queue: deque[dict[str, Any]] = deque()

    def submit(self, command: dict[str, Any]) -> None:
        # The caller may reuse its array before the work thread reads it. Only the SNR has a use for None.
        command = {
            key: _snapshot(value)
            for key, value in command.items()
            if value is not None or key not in (*Command.model_fields, *_RADIO_KEYS)
        }
        self.values.update({key: value for key, value in command.items() if key != "sample"})
        self._queue.append(command)

    def submit_message(self, message: Any, sample: int | None = None) -> None:
        """Queue a PMT dictionary, or one (key . value) pair as GNU Radio's message widgets send."""
        try:
            command = pmt.to_python(message)
        except Exception:
            command = None
        if isinstance(command, tuple) and len(command) == 2 and isinstance(command[0], str):
            command = {command[0]: command[1]}
        if isinstance(command, dict) and all(isinstance(key, str) for key in command):
            self.submit({"sample": sample, **command})
        else:
            self._logger.error(
                "command ignored: send a PMT dictionary whose keys are symbols, such as snr_db"
            )

    def apply_pending(self) -> None:
        """Hand the queued commands to the emulator, on the work thread."""
        if not self._queue:
            return
        emulator = self._emulator
        emulator.channels[0].forget((emulator.position - emulator.span) / emulator.sample_rate)
        # A slider can send faster than commands are applied. So those that come meanwhile wait for the next
        # call, and of a run that sets the same keys at the same sample only the last good one counts.
        pending = [self._queue.popleft() for _ in range(len(self._queue))]
        for _, run in groupby(pending, _what_and_when):
            for command in reversed(list(run)):
                if self._accept(command):
                    break

    def _accept(self, changes: dict[str, Any]) -> bool:
        try:
            sample = self._apply(changes.pop("sample", None), changes)
        except Exception as error:
            self._logger.error(f"command ignored: {describe(error)}")
            for key in changes:
                self.values.pop(key, None)
            self.values.update({key: self._accepted[key] for key in changes if key in self._accepted})
            return False
        changes.pop("fade_s", None)
        self._accepted.update(changes)
        self.values.update(changes)
        if "snr_db" in changes:
            self._noise.note(adds_noise=changes["snr_db"] not in (None, np.inf))
        if self._on_accepted:
            self._on_accepted(sample, changes)
        return True

    def _apply(self, sample: Any, changes: dict[str, Any]) -> int:
        if not changes.keys() - {"fade_s"}:
            raise ThzChannelError("it changes nothing; give a key such as snr_db")
        _refuse_unknown(changes, ("snr_db", "sample"), "a command key")
        changes = dict(changes)
        if changes.keys() - {"snr_db", *_RADIO_KEYS}:
            changes.setdefault("fade_s", self._accepted["fade_s"])
        channel = self._emulator.channels[0]
        keys = ("rx_weights", "tx_weights") if channel.rx_sends else ("tx_weights", "rx_weights")
        for key, elements in zip(keys, (channel.tx_elements, channel.rx_elements), strict=True):
            # A PMT vector has no shape.
            weights = changes.get(key)
            if isinstance(weights, np.ndarray) and weights.ndim == 1 and weights.size % elements == 0:
                changes[key] = weights.reshape(elements, -1)
        return self._emulator.apply_command(sample, changes)


def _live(key: str) -> tuple[Callable[[Any], Any], Callable[[Any, Any], None]]:
    def getter(self: "LiveSettings") -> Any:
        return self._control.values.get(key)

    def setter(self: "LiveSettings", value: Any) -> None:
        self.command(**{key: value})

    getter.__doc__ = f"Return the last {key} that was set and not refused, or None."
    setter.__doc__ = f"Change {key} from the next sample on."
    return getter, setter


class LiveSettings:
    """The `x()` and `set_x()` pairs of a block that has a `Control`. No setter raises."""

    _control: Control

    def command(self, sample: int | None = None, **changes: Any) -> None:
        """Make several changes at once, at an input sample or as soon as can be."""
        self._control.submit({"sample": sample, **changes})

    snr_db, set_snr_db = _live("snr_db")
    seed, set_seed = _live("seed")
    distance_m, set_distance_m = _live("distance_m")
    speed_mps, set_speed_mps = _live("speed_mps")
    blockage_db, set_blockage_db = _live("blockage_db")
    rain_mm_per_h, set_rain_mm_per_h = _live("rain_mm_per_h")
    fog_g_m3, set_fog_g_m3 = _live("fog_g_m3")
    tx_velocity_mps, set_tx_velocity_mps = _live("tx_velocity_mps")
    rx_velocity_mps, set_rx_velocity_mps = _live("rx_velocity_mps")
    tx_beam_direction_deg, set_tx_beam_direction_deg = _live("tx_beam_direction_deg")
    rx_beam_direction_deg, set_rx_beam_direction_deg = _live("rx_beam_direction_deg")
    tx_codebook_index, set_tx_codebook_index = _live("tx_codebook_index")
    rx_codebook_index, set_rx_codebook_index = _live("rx_codebook_index")
    tx_weights, set_tx_weights = _live("tx_weights")
    rx_weights, set_rx_weights = _live("rx_weights")
    tx_phase_noise_gain_db, set_tx_phase_noise_gain_db = _live("tx_phase_noise_gain_db")
    rx_phase_noise_gain_db, set_rx_phase_noise_gain_db = _live("rx_phase_noise_gain_db")
