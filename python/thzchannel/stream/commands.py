"""A stream's part in a command: its own noises, and the checks that only its sample rate and plans allow."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.interface import Command, Commands, SetPhaseNoise, SetSnr
from thzchannel.stream.levels import Levels
from thzchannel.stream.radio.chains import Chain
from thzchannel.stream.stations import Receiver, Route, Transmitter


class SnrSteps:
    """The SNR at each input sample. None stands for no noise."""

    def __init__(self, first_snr_db: float | None) -> None:
        self._samples = [-math.inf]
        self._snrs_db = [first_snr_db]

    def at(self, sample: int) -> tuple[float | None, float]:
        """Return the SNR in dB, and the sample of the next step, which may be infinite."""
        later = bisect_right(self._samples, sample)
        next_sample = self._samples[later] if later < len(self._samples) else math.inf
        return self._snrs_db[later - 1], next_sample

    def step(self, sample: int, snr_db: float | None, forget_before: float) -> None:
        """Set the SNR from this sample on, and drop the steps that are no longer needed."""
        in_force = bisect_right(self._samples, forget_before) - 1
        del self._samples[1:in_force]
        del self._snrs_db[1:in_force]
        index = bisect_right(self._samples, sample)
        self._samples.insert(index, sample)
        self._snrs_db.insert(index, snr_db)


class StreamCommands:
    """Checks each command of one stream whole, and then applies it."""

    def __init__(
        self,
        commands: Commands,
        routes: Sequence[Route],
        stations: Sequence[Transmitter | Receiver],
        levels: Levels,
    ) -> None:
        self.snr = SnrSteps(levels.first_snr_db)
        self._commands = commands
        self._routes = routes
        self._stations = stations
        self._levels = levels
        self._sample_rate = routes[0].plan.sample_rate
        self._unchecked_motions: list[tuple[float, set[str]]] = []  # when, and which nodes
        if commands.holds_stream_commands:
            warnings.warn(
                "this channel holds another emulator's commands, which will happen again; "
                "give each emulator a copy() made before any of them",
                ThzChannelWarning,
                stacklevel=4,
            )
        self._warn_of_aliasing(max(self._forgotten_s, 0.0), {station.name for station in stations})

    def apply(self, sample: int, keys: Mapping[str, Any]) -> None:
        """Apply a command from this input sample on, or raise and change nothing."""
        command = self._commands.read(keys)
        time_s = sample / self._sample_rate
        for change in command.noises:
            if isinstance(change, SetPhaseNoise):
                self._check_phase_noise(change.node)
            else:
                self._levels.check_snr(change.snr_db)
        if command.changes_rays:
            self._check_rays(time_s, command)

        is_in_order = command.apply(time_s)
        for change in command.noises:
            self._step_noise(sample, change)
        if command.changes_rays:
            self._note_motion(time_s, command.accelerated_nodes, is_in_order)

    def schedule(self, samples: np.ndarray, keys: Mapping[str, Any]) -> None:
        """Apply a beam command at each of these input samples, or raise and change nothing."""
        self._commands.schedule(samples / self._sample_rate, keys)

    def finish_checks(self) -> None:
        """Give the warnings that commands out of order have put off. Call it before samples are made."""
        if not self._unchecked_motions:
            return
        motions = sorted(self._unchecked_motions, key=lambda motion: motion[0])
        self._unchecked_motions = []
        for time_s, names in motions:
            self._warn_of_aliasing(max(time_s, self._forgotten_s), names)

    @property
    def _forgotten_s(self) -> float:
        return self._routes[0].link.forgotten_s

    def _check_phase_noise(self, name: str) -> None:
        chains = self._chains_of(name)
        if not chains:
            raise ThzChannelError(
                f"{name} neither sends nor receives here, so it has no phase noise to change"
            )
        chains[0].check_phase_noise()

    def _check_rays(self, time_s: float, command: Command) -> None:
        """Refuse what is not known in every sub-band, and a jump that the filters have no room for."""
        first = self._routes[0].plan
        command.check(first.band.carrier_hz + first.band.centres_hz)
        if first.max_direct_s == math.inf:
            return
        places_m = command.places_after_jump_m(time_s)
        if places_m is None:
            return
        for route in self._routes:
            tx, rx = route.plan.link.ends
            route.plan.check_jump(math.dist(places_m[tx.name], places_m[rx.name]))

    def _step_noise(self, sample: int, change: SetSnr | SetPhaseNoise) -> None:
        # The noise of samples that the channel has forgotten is not needed either.
        forgotten = self._forgotten_s * self._sample_rate
        if isinstance(change, SetSnr):
            self.snr.step(sample, change.snr_db, forgotten)
            return
        for chain in self._chains_of(change.node):
            chain.set_phase_noise_gain(sample, change.gain_db, forgotten)

    def _chains_of(self, name: str) -> list[Chain]:
        """Return the chains that this radio's oscillator serves."""
        oscillators = [station.radio.oscillator_name for station in self._stations if station.name == name]
        return [station.radio for station in self._stations if station.radio.oscillator_name in oscillators]

    def _note_motion(self, time_s: float, names: set[str], is_in_order: bool) -> None:
        if not names:
            return
        if is_in_order:
            self._warn_of_aliasing(time_s, names)
        else:  # to look now would replay all the commands in between
            self._unchecked_motions.append((time_s, names))

    def _warn_of_aliasing(self, time_s: float, names: set[str]) -> None:
        """Warn if a link of these nodes can have a Doppler shift that the sample rate cannot hold."""
        links = [route.link for route in self._routes]
        moved = [link for link in links if any(end.name in names for end in link.facts.ends)]
        speed_mps = max((link.top_speed_mps(time_s) for link in moved), default=0.0)
        doppler_hz = speed_mps * links[0].facts.carrier_hz / speed_of_light
        if doppler_hz > self._sample_rate / 2:
            warnings.warn(
                f"the Doppler shift can reach {doppler_hz:.4g} Hz, beyond half the sample rate, "
                "and will alias; raise the sample rate or slow the ends",
                ThzChannelWarning,
                stacklevel=5,
            )
