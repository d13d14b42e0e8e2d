"""`thzchannel apply`: put a recording through the channel."""

import math
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from thzchannel.analysis.start_lines import doppler_line, largest_doppler_hz, level_line
from thzchannel.batch.render import Job, Renderer, check_power, mean_power
from thzchannel.batch.workers import Workers
from thzchannel.cli import common
from thzchannel.errors import ThzChannelError
from thzchannel.formats import atomic
from thzchannel.formats.recordings import kinds, open_recording, output
from thzchannel.formats.recordings.samples import Recording
from thzchannel.formats.recordings.sigmf_output import output_metadata
from thzchannel.formats.recordings.verification import verify
from thzchannel.model.channel import Channel
from thzchannel.scenario import limits
from thzchannel.stream.emulator import plan_of


class Level(str, Enum):
    """Whether the output's power starts at the input's, or carries the true path gain."""

    normalized = "normalized"
    physical = "physical"


class Delay(str, Enum):
    """Whether delays count from the first path, or include the time of flight."""

    relative = "relative"
    absolute = "absolute"


_IN = typer.Argument(
    metavar="IN", help="SigMF, WAV, .npy, .mat, .sdriq, .wv, .iq.tar, File Meta Sink or raw."
)
_OUT = typer.Argument(metavar="OUT", help="Always cf32: .sigmf-meta, .sigmf, .wav, .npy, or raw as .cf32.")
_SNR = typer.Option(metavar="DB", help="Signal over noise power, at the reference level. Default: no noise.")
_FORMAT = typer.Option(
    "--format", metavar="TYPE", help="A raw file's type: cf32, ci16, ci8, cu8 or any SigMF datatype."
)
_RATE = common.quantity_option("--sample-rate", "S/s", "The rate, if the file states none or a wrong one.")
_CHANNELS = typer.Option(
    min=1, max=limits.PORTS, metavar="N", help="The channels interleaved in a raw file. Default: 1."
)
_VARIABLE = typer.Option(
    metavar="NAME", help="The signal in a .mat file, as in capture.iq, or its parts, as in I,Q."
)
_THERMAL = typer.Option("--thermal-noise", help="Take the noise from the scenario's budget.")
_POWER = typer.Option(
    metavar="POWER", help="The power that you send. Default: the input's mean, without its silences."
)
_NOISE_SEED = typer.Option(metavar="N", help="Picks other noise for the same channel. Default: --seed.")
_MAX_DELAY = common.quantity_option("--max-delay", "s", "The longest absolute delay to allow for.")
_REVERSE = typer.Option("--reverse", help="Send from the receiver to the transmitter.")
_PASSBAND = typer.Option(metavar="SHARE", help="The accurate band, as ± a share of the rate.")
_WORKERS = typer.Option(min=1, metavar="N", help="Render stretches in this many processes. Default: 1.")


def run(
    source: Annotated[str, _IN],
    target: Annotated[str, _OUT],
    scenario_name: common.ScenarioOption = "indoor",
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    snr_db: Annotated[float | None, _SNR] = None,
    datatype: Annotated[str | None, _FORMAT] = None,
    sample_rate: Annotated[float | None, _RATE] = None,
    channels: Annotated[int | None, _CHANNELS] = None,
    thermal_noise: Annotated[bool, _THERMAL] = False,
    signal_power: Annotated[float | None, _POWER] = None,
    level: Annotated[Level, typer.Option(help="physical keeps the true path gain.")] = Level.normalized,
    delay: Annotated[Delay, typer.Option(help="absolute keeps the time of flight.")] = Delay.relative,
    max_delay_s: Annotated[float | None, _MAX_DELAY] = None,
    reverse: Annotated[bool, _REVERSE] = False,
    passband: Annotated[float, _PASSBAND] = 0.4,
    tolerance_db: Annotated[
        float, typer.Option(metavar="DB", help="The error allowed in the passband.")
    ] = -60.0,
    threads: Annotated[int, typer.Option(min=1, metavar="N", help="Threads in each process.")] = 1,
    workers: Annotated[int | None, _WORKERS] = None,
    scheduler: common.SchedulerOption = None,
    noise_seed: Annotated[int | None, _NOISE_SEED] = None,
    variable: Annotated[str | None, _VARIABLE] = None,
) -> None:
    """Put a recording through the channel. The output has the input's length and timing.

    The carrier is the scenario's, whatever the recording was tuned to.
    """
    scenario = common.load_scenario(scenario_name, settings)
    options: dict[str, Any] = {
        "snr_db": None if snr_db == math.inf else snr_db,
        "thermal_noise": thermal_noise,
        "signal_power": 1.0 if signal_power is None else signal_power,
        "level": level.value,
        "delay": delay.value,
        "max_delay_s": max_delay_s,
        "passband": passband,
        "tolerance_db": tolerance_db,
        "threads": threads,
    }
    if noise_seed is not None:
        options["noise_seed"] = noise_seed
    files = output.output_files(target)
    if workers is None and scheduler is None:
        workers = 1
    pool = Workers(workers, scheduler)
    folder = atomic.checked_output(files[0]).parent
    with open_recording(source, datatype, channels, variable, unpack_in=folder) as recording:
        common.check_outputs(files, [*recording.files, *common.scenario_files(scenario_name, scenario)])
        options["sample_rate"] = _sample_rate(recording, sample_rate)
        job = Job(recording=recording, scenario=scenario, seed=seed, reverse=reverse, options=options)
        channel = Channel(scenario, seed, reverse=reverse)
        _check(job, channel, files)
        header = output.file_header(files[0], channel.rx_ports, recording.length, options["sample_rate"])
        _first_pass(job, channel, measures_power=signal_power is None)
        _state_link(job, channel)
        _render(job, files, header, pool)


def _sample_rate(recording: Recording, flag: float | None) -> float:
    rate = recording.sample_rate if flag is None else flag
    if rate is None:
        raise ThzChannelError(
            f"{recording.name}: does not state its sample rate; give --sample-rate, as in 23.04M"
        )
    return rate


def _check(job: Job, channel: Channel, files: list[Path]) -> None:
    """Raise for wrong ports or options, or a full disk, before the long work."""
    recording = job.recording
    if channel.tx_ports != recording.channels:
        end = "rx" if job.reverse else "tx"
        cure = f"match them with {end}.array and {end}.beam"
        if recording.kind != kinds.SIGMF:
            cure += ", or with --channels"
        raise ThzChannelError(
            f"{recording.name}: has {recording.channels} channel(s) for {channel.tx_ports} transmit port(s); "
            f"{cure}"
        )
    atomic.require_room(files[0], recording.length * channel.rx_ports * output.SAMPLE_BYTES)
    plan_of(channel, **job.options)


def _first_pass(job: Job, channel: Channel, measures_power: bool) -> None:
    """Verify the input, and put its power in the job's options if the noise or a back-off needs it."""
    with common.progress_bar("Checking") as progress:
        for share in verify(job.recording):
            progress(round(1000 * share), 1000)
        has_noise = job.options["thermal_noise"] or job.options["snr_db"] is not None
        if has_noise or _has_backoff(channel):
            if measures_power:
                job.options["signal_power"] = mean_power(job.recording, progress)
            check_power(job.recording, job.options["signal_power"])


def _has_backoff(channel: Channel) -> bool:
    has_amplifier = channel.sender.end.radio.amplifier_backoff_db is not None
    has_converter = channel.receiver.end.radio.adc_bits is not None
    return has_amplifier or has_converter


def _state_link(job: Job, channel: Channel) -> None:
    """Say how a container was read, and the link's levels and Doppler shift."""
    recording = job.recording
    options = plan_of(channel, **job.options).options
    if recording.kind not in (kinds.RAW, kinds.SIGMF):
        form = "I and Q" if recording.is_complex else "real samples"
        common.say(f"Read a {recording.kind} file of {form}, at {options.sample_rate:.10g} S/s")
    for note in recording.notes:
        common.say(note)
    common.say(level_line(channel, options.sample_rate, options.snr_db, options.thermal_noise, options.level))
    common.say(doppler_line(largest_doppler_hz(channel), channel=channel))


def _render(job: Job, files: list[Path], header: bytes, pool: Workers) -> None:
    recording = job.recording
    with pool, common.progress_bar("Rendering") as progress:
        renderer = Renderer(job)
        ports = renderer.emulator.channel.rx_ports
        metadata = _metadata(job, ports) if output.is_sigmf(files) else None
        stretches = _counted(renderer.stretches(pool), recording.length, progress)
        size = recording.length * ports * output.SAMPLE_BYTES
        output.write_recording(files, stretches, size, metadata, header)
    common.say(f"Wrote {recording.length} samples on {ports} channel(s) to {files[-1]}")


def _metadata(job: Job, ports: int) -> dict[str, Any]:
    """Return the output's SigMF metadata, with a record from which the run can be repeated."""
    record = {
        "scenario": job.scenario.to_toml(),
        "seed": job.seed,
        "reverse": job.reverse,
        "options": {key: value for key, value in job.options.items() if key != "threads"},
    }
    return output_metadata(
        job.recording.metadata,
        channels=ports,
        sample_rate=job.options["sample_rate"],
        carrier_hz=job.scenario.carrier_hz,
        record=record,
    )


def _counted(
    stretches: Iterable[np.ndarray], length: int, progress: Callable[[int, int], None]
) -> Iterator[np.ndarray]:
    """Pass the stretches on, and report the progress after each."""
    done = 0
    for stretch in stretches:
        yield stretch
        done += stretch.shape[1]
        progress(done, length)
