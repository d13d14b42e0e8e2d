"""What a block says of its stream as it starts."""

from thzchannel.analysis.start_lines import doppler_line, largest_doppler_hz, level_line
from thzchannel.blocks.runtime.notices import say
from thzchannel.blocks.runtime.options import Arguments, BlockOptions
from thzchannel.stream.emulator import ChannelStream


def say_levels(
    emulator: ChannelStream, options: BlockOptions, arguments: Arguments, preface: str = ""
) -> None:
    """Say the levels of the link that sets them, and the largest Doppler shift of any link."""
    levels = level_line(
        emulator.channels[0],
        options.samp_rate,
        emulator.snr_db,
        arguments["thermal_noise"],
        arguments["level"],
    )
    say(preface + levels)
    doppler_hz = max(largest_doppler_hz(channel) for channel in emulator.channels)
    say(doppler_line(doppler_hz, options.samp_rate / options.pace, channel=emulator.channels[0]))
