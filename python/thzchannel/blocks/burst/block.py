"""THz Burst Channel: packets, as tagged streams or PDUs, with no latency."""

from collections.abc import Mapping
from typing import Any

from thzchannel.blocks.burst.clock import PacketClock
from thzchannel.blocks.burst.workers import NAME, PDUS, PduWorker, TaggedWorker
from thzchannel.blocks.channels.link import LinkSetters, start_link
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.ports import COMMAND
from thzchannel.blocks.runtime.scenarios import ScenarioSource
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.stream.burst import BurstEmulator

_BUFFER_SAMPLES = 2**16


class burst_channel(LinkSetters, Shell):
    """The THz channel for packets: each comes out whole and aligned, with its tags or metadata.

    In a stream, a length tag marks a packet, or else UHD's `tx_sob` and `tx_eob` do.
    A packet starts at its `tx_time`, less `time_origin_s` (None: the first packet's time), or else `gap_s`
    after the last. With `length_tag_key=None` it takes PDUs on the message port `pdus`, and has no streams.
    The other arguments are those of `channel`.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "indoor",
        samp_rate: float | str = 23.04e6,
        snr_db: float | None = None,
        seed: int = 1,
        *,
        length_tag_key: str | None = "packet_len",
        gap_s: float = 0.0,
        time_origin_s: float | None = 0.0,
        overrides: Mapping[str, Any] | None = None,
        carrier_hz: float | str | None = None,
        distance_m: float | str | None = None,
        speed_mps: float | str | None = None,
        reverse: bool = False,
        inputs: int | None = None,
        outputs: int | None = None,
        level: str = "normalized",
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        fade_s: float = 1e-3,
        noise_seed: int | None = None,
        max_delay_s: float | None = None,
        **settings: Any,
    ) -> None:
        arguments = dict(locals())
        options = BlockOptions.among(arguments)
        emulator, control = start_link(burst_channel, arguments, options)
        bursts = BurstEmulator(emulator, options.gap_s)
        clock = PacketClock(options.time_origin_s)
        if length_tag_key is None:
            worker = PduWorker(bursts, control, clock)
            super().__init__(NAME, worker, messages_in=[COMMAND, PDUS], messages_out=[PDUS])
        else:
            super().__init__(
                NAME,
                TaggedWorker(bursts, control, clock, length_tag_key),
                input_items=_BUFFER_SAMPLES,
                output_items=_BUFFER_SAMPLES,
                messages_in=[COMMAND],
            )
        self._bursts = bursts
        self._control = control

    def gap_s(self) -> float:
        return self._bursts.gap_s

    def set_gap_s(self, gap_s: float) -> None:
        with self._logging_refusal():
            self._bursts.gap_s = BlockOptions.checked(gap_s=gap_s).gap_s
