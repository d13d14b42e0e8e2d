"""Which rays a stream plays at a sample, and whether it applies an end's beams itself.

A receiver's beam acts on the output. A sender's acts on the input: so for as long as the samples that an
earlier beam sent are still arriving, the stream plays that beam's rays too, on those samples alone.

An end is *switched* while it steps quickly, and for a while after a command, when more may follow. Otherwise
its beam is *fitted* with the rays. That depends on the past alone, so a stream's samples do not depend on
when its commands arrive.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

from thzchannel.model.interface import (
    Beam,
    BeamHistory,
    BeamSetting,
    LinkModel,
    Pair,
    Rays,
    SteeredRays,
    Steering,
)
from thzchannel.stream.clock import ALWAYS, NEVER, Samples, first_sample
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tracking.windows import window_length
from thzchannel.support.recent import Recent

# A beam that has stood for its *hold* is worth a fit of its own.
_LONGEST_HOLD_S = 1.0
_LONGEST_LONG_HOLD = 2**21  # samples, in a long filter
_FEWEST_STEPS_PER_HOLD = 4
# With more than these, each beam is fitted afresh.
_MOST_TERM_VALUES = 2**21  # terms × tones
_MOST_SPECTRUM_VALUES = 2**23  # rays × taps, in a long filter

_NEITHER = Pair(tx=False, rx=False)


class Switching(NamedTuple):
    """Rays with one or two switched ends, and where those ends' beams come from."""

    rays: SteeredRays
    switched: Pair[bool]
    histories: Pair[BeamHistory]
    dwell_s: (
        float  # the shortest time for which a switched end holds a beam; infinite if only commands end it
    )


class Sending(NamedTuple):
    """One scene's rays, for the input samples that the sender gave one fitted beam or its switched beams."""

    rays: Rays
    inputs: Samples = ALWAYS
    switching: Switching | None = None
    lasts: Samples = ALWAYS  # the output samples for which these rays can ever be needed


class PlayedScene(NamedTuple):
    """One scene of a cross-fade, as the stream plays it."""

    sendings: list[Sending]  # the newest first
    start_s: float
    fade_s: float


class Selection(NamedTuple):
    """What a stream plays from one output sample on."""

    scenes: list[PlayedScene]  # the newest last
    stop: int  # the next change of these,
    refit: int  # and the next that brings other rays
    settled_s: float = 0.0  # the last change that brought other rays
    takes_commands: Pair[bool] = _NEITHER  # whether a like beam at that end leaves all this as it is

    @property
    def sendings(self) -> list[Sending]:
        return [sending for scene in self.scenes for sending in scene.sendings]


class Selector:
    """Chooses what one link's stream plays."""

    def __init__(self, link: LinkModel, plan: StreamPlan) -> None:
        self._link = link
        self._plan = plan
        self._holds = _Holds(plan)
        self.first_input = 0  # all input before this is known to be zero
        if link.steering is not None:
            link.steering.beams.tx.remember(plan.span / plan.sample_rate)
            for history in link.steering.beams if not plan.is_short else ():
                history.remember((plan.span + 2 * _LONGEST_LONG_HOLD) / plan.sample_rate)

    def select(self, sample: int) -> Selection:
        rate = self._plan.sample_rate
        scenes, next_command_s = self._link.scenes(sample / rate)
        newest = scenes[-1]
        refit = first_sample(next_command_s, rate)
        stop = refit if len(scenes) == 1 else min(refit, first_sample(newest.start_s + newest.fade_s, rate))
        if self._link.steering is None:
            played = [PlayedScene([Sending(scene.rays)], scene.start_s, scene.fade_s) for scene in scenes]
            return Selection(played, stop, refit, settled_s=max(newest.rays.since_s, 0.0))

        chooser = _Chooser(self._link.steering, self._plan, self._holds, sample, self.first_input)
        played = [
            PlayedScene(chooser.sendings(index), scene.start_s, scene.fade_s)
            for index, scene in enumerate(scenes)
        ]
        return Selection(
            played,
            stop=min(stop, chooser.stop, chooser.refit),
            refit=min(refit, chooser.refit),
            settled_s=max(newest.rays.since_s, chooser.settled_s),
            takes_commands=Pair(tx=chooser.tx_takes_commands, rx=chooser.rx_takes_commands),
        )

    def revision(self, selection: Selection) -> Hashable:
        """Return a value that changes with each command that can outdate this selection."""
        steering = self._link.steering
        if steering is None:
            return self._link.revision
        return (
            steering.revision,
            None if selection.takes_commands.tx else steering.beams.tx.revision,
            None if selection.takes_commands.rx else steering.beams.rx.revision,
        )


class _Holds:
    """How long a beam must stand to be worth a fit of its own. It is found anew each second."""

    def __init__(self, plan: StreamPlan) -> None:
        self._plan = plan
        self._found_s: Recent[float] = Recent(8)

    def hold_s(self, rays: SteeredRays, second: int) -> float:
        """Return 0 where the rays have too many terms to be switched."""
        return self._found_s.get((rays.key, second), lambda: self._find_s(rays, max(second, rays.since_s, 0)))

    def _find_s(self, rays: SteeredRays, time_s: float) -> float:
        plan = self._plan
        tones = plan.subband_count * plan.band.nodes_per_subband
        if rays.term_count(time_s, plan.band.outer_tones) * tones > _MOST_TERM_VALUES:
            return 0.0
        hold_s = min(rays.smooth_time_s(time_s), _LONGEST_HOLD_S)
        if plan.is_short:
            return hold_s
        if plan.link.ray_count * (2 * plan.latency + plan.usual_delay) > _MOST_SPECTRUM_VALUES:
            return 0.0
        # A long filter is fitted anew in each window anyway.
        window = window_length(rays, plan, math.ceil(time_s * plan.sample_rate))
        return min(hold_s, min(window, _LONGEST_LONG_HOLD) / plan.sample_rate)


class _Chooser:
    """One selection in the making, for a link with beams. It gathers when that will change."""

    def __init__(
        self, steering: Steering, plan: StreamPlan, holds: _Holds, sample: int, first_input: int
    ) -> None:
        self._steering = steering
        self._plan = plan
        self._holds = holds
        self._sample = sample
        self._rate = plan.sample_rate
        self._time_s = sample / plan.sample_rate
        # The inputs that this output sample can depend on.
        self._newest = max(sample + plan.latency, first_input)
        self._oldest = max(sample + plan.latency - plan.span + 1, first_input)
        self._rx = steering.beams.rx.setting(self._time_s)
        self.stop = NEVER
        self.refit = NEVER
        self.settled_s = max(self._rx.since_s, 0.0)
        self.tx_takes_commands = True
        self.rx_takes_commands = True

    def sendings(self, scene: int) -> list[Sending]:
        """Return one scene's, from the sender's newest beam back to the oldest whose samples still arrive."""
        sendings = [self._sending(scene, self._newest)]
        while sendings[-1].inputs.first > self._oldest:
            stop = sendings[-1].inputs.first
            older = self._sending(scene, stop - 1)
            sendings.append(older._replace(inputs=Samples(older.inputs.first, stop)))
            self.stop = min(self.stop, stop + self._plan.span - self._plan.latency - 1)
        oldest = sendings[-1]
        if not (oldest.switching and oldest.switching.switched.tx):
            sendings[-1] = oldest._replace(inputs=Samples(-NEVER, oldest.inputs.stop))
        return sendings

    def _sending(self, scene: int, sent: int) -> Sending:
        """Return the sending that holds this input sample. Its inputs have no end yet."""
        histories = self._steering.beams
        sent_s = sent / self._rate
        tx = histories.tx.setting(sent_s)
        hold_s = self._hold_s(scene, tx)
        switched = Pair(
            tx=self._is_switched(histories.tx, tx, hold_s, ahead=self._plan.latency),
            rx=self._is_switched(histories.rx, self._rx, hold_s, ahead=0),
        )
        self._note_rx_commands(switched.rx)
        if sent == self._newest:
            self._note_tx_commands(tx, switched.tx)

        beam = tx.beam
        first = first_sample(tx.since_s, self._rate)
        lasts = ALWAYS
        if switched.tx and beam.is_still:
            first = first_sample(histories.tx.like_since_s(sent_s, self._oldest / self._rate), self._rate)
        elif beam.interval_s and not switched.tx:
            step, next_step = (first_sample(step_s, self._rate) for step_s in beam.switches_s(sent_s))
            beam = beam.held(sent_s)
            first = max(first, step)
            lasts = Samples(step - self._plan.latency, next_step + self._plan.span - self._plan.latency)
            if sent == self._newest:
                self.refit = min(self.refit, next_step - self._plan.latency)
                self.settled_s = max(self.settled_s, step / self._rate)

        beams = Pair(tx=beam, rx=self._rx.beam)
        rays = self._steering.rays(self._time_s, scene, beams, switched)
        switching = Switching(rays, switched, histories, _dwell_s(beams, switched)) if any(switched) else None
        return Sending(rays, Samples(first, NEVER), switching, lasts)

    def _hold_s(self, scene: int, tx: BeamSetting) -> float:
        beams = Pair(tx=tx.beam, rx=self._rx.beam)
        is_recent = self._time_s < max(tx.since_s, self._rx.since_s) + _LONGEST_HOLD_S
        if not (beams.tx.interval_s or beams.rx.interval_s or is_recent):
            return 0.0
        second = math.floor(self._time_s)
        self.stop = min(self.stop, first_sample(second + 1, self._rate))
        switched = Pair(tx=beams.tx.can_switch, rx=beams.rx.can_switch)
        return self._holds.hold_s(self._steering.rays(self._time_s, scene, beams, switched), second)

    def _is_switched(self, history: BeamHistory, setting: BeamSetting, hold_s: float, ahead: int) -> bool:
        """The end's beams act this many samples `ahead` of the output."""
        beam = setting.beam
        if not (beam.can_switch and hold_s):
            return False
        if beam.interval_s:
            return _FEWEST_STEPS_PER_HOLD * beam.interval_s < hold_s
        held_until = first_sample(setting.since_s + hold_s, self._rate) - ahead
        if not beam.is_still or self._sample >= held_until:
            return False
        # A long filter's terms cost several fits, which one command alone does not repay.
        if not self._plan.is_short:
            before = history.setting(math.nextafter(setting.since_s, -math.inf))
            if setting.since_s >= before.since_s + hold_s:
                return False
        self.refit = min(self.refit, held_until)
        return True

    def _note_tx_commands(self, tx: BeamSetting, is_switched: bool) -> None:
        latency = self._plan.latency
        self.settled_s = max(self.settled_s, tx.since_s)
        if is_switched and tx.beam.is_still:
            unlike_s = self._steering.beams.tx.unlike_s(self._newest / self._rate)
            self.stop = min(self.stop, first_sample(unlike_s, self._rate) - latency)
        else:
            self.tx_takes_commands = False
            self.refit = min(self.refit, first_sample(tx.stop_s, self._rate) - latency)

    def _note_rx_commands(self, is_switched: bool) -> None:
        if is_switched and self._rx.beam.is_still:
            self.stop = min(
                self.stop, first_sample(self._steering.beams.rx.unlike_s(self._time_s), self._rate)
            )
        else:
            self.rx_takes_commands = False
            self.refit = min(self.refit, first_sample(self._rx.stop_s, self._rate))


def _dwell_s(beams: Pair[Beam], switched: Pair[bool]) -> float:
    ends = zip(beams, switched, strict=True)
    return min(beam.interval_s or math.inf for beam, is_switched in ends if is_switched)
