"""A stream's part in a command: its own noises, and the checks that only its sample rate and plans allow."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel
from thzchannel.model.interface import Changes, CommandReader, SetPhaseNoise, SetSnr
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.radio.chains import Chain
from thzchannel.stream.summary import largest_doppler_hz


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
        reader: CommandReader,
        links: Sequence[tuple[Channel, StreamPlan]],
        radios: Sequence[tuple[str, Chain]],
        first_snr_db: float | None,
    ) -> None:
        """`radios` holds each sending and each receiving chain, with its node's name."""
        self.snr = SnrSteps(first_snr_db)
        self._reader = reader
        self._links = links
        self._radios = radios
        channel, self._first_plan = links[0]
        self._timeline = channel.timeline
        self._sample_rate = self._first_plan.sample_rate
        self._unchecked_motions: list[tuple[float, set[str]]] = []  # when, and which nodes
        reader.warm_up()
        self._warn_of_aliasing(
            max(self._timeline.forgotten_s, 0.0), {node.name for node in self._timeline.nodes}
        )

    def apply(self, sample: int, command: Mapping[str, Any]) -> None:
        """Apply a command from this input sample on, or raise and change nothing."""
        changes = self._reader.read(command)
        time_s = sample / self._sample_rate
        for change in changes.noises:
            if isinstance(change, SetPhaseNoise):
                self._check_phase_noise(change.node.name)
        if changes.scene:
            self._check_scene(time_s, changes)

        is_in_order = True
        if changes.scene or changes.beams:
            is_in_order = self._timeline.add(time_s, changes)
            self._timeline.holds_stream_commands = True
        for change in changes.noises:
            self._step_noise(sample, change)
        if changes.scene:
            self._note_motion(time_s, changes, is_in_order)

    def finish_checks(self) -> None:
        """Give the warnings that commands out of order have put off. Call it before samples are made."""
        if not self._unchecked_motions:
            return
        motions = sorted(self._unchecked_motions, key=lambda motion: motion[0])
        self._unchecked_motions = []
        for time_s, names in motions:
            self._warn_of_aliasing(max(time_s, self._timeline.forgotten_s), names)

    def _check_phase_noise(self, name: str) -> None:
        chains = self._chains_of(name)
        if not chains:
            raise ThzChannelError(
                f"{name} neither sends nor receives here, so it has no phase noise to change"
            )
        chains[0].check_phase_noise()

    def _check_scene(self, time_s: float, changes: Changes) -> None:
        """Refuse what is not known in every sub-band, and a jump that the filters have no room for."""
        plan = self._first_plan
        for change in changes.scene:
            change.check(self._timeline.scenario, plan.carrier_hz + plan.centres_hz)
        if plan.max_direct_s == math.inf or not any(move.is_faded for move in changes.moves):
            return
        places_m = self._timeline.places_after_m(time_s, changes)
        for channel, plan in self._links:
            plan.check_jump(math.dist(places_m[channel.sender.index], places_m[channel.receiver.index]))

    def _step_noise(self, sample: int, change: SetSnr | SetPhaseNoise) -> None:
        # The noise of samples that the channel has forgotten is not needed either.
        forgotten = self._timeline.forgotten_s * self._sample_rate
        if isinstance(change, SetSnr):
            self.snr.step(sample, change.snr_db, forgotten)
            return
        for chain in self._chains_of(change.node.name):
            chain.set_phase_noise_gain(sample, change.gain_db, forgotten)

    def _chains_of(self, name: str) -> list[Chain]:
        return [chain for owner, chain in self._radios if owner == name]

    def _note_motion(self, time_s: float, changes: Changes, is_in_order: bool) -> None:
        names = {move.node.name for move in changes.moves if not move.is_faded}
        if not names:
            return
        if is_in_order:
            self._warn_of_aliasing(time_s, names)
        else:  # to look now would replay all the commands in between
            self._unchecked_motions.append((time_s, names))

    def _warn_of_aliasing(self, time_s: float, names: set[str]) -> None:
        """Warn if a link of these nodes can have a Doppler shift that the sample rate cannot hold."""
        channels = [channel for channel, _ in self._links if names.intersection(channel.names)]
        doppler_hz = max((largest_doppler_hz(channel, time_s) for channel in channels), default=0.0)
        if doppler_hz > self._sample_rate / 2:
            warnings.warn(
                f"the Doppler shift can reach {doppler_hz:.4g} Hz, beyond half the sample rate, "
                "and will alias; raise the sample rate or slow the ends",
                ThzChannelWarning,
                stacklevel=5,
            )
