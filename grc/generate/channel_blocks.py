"""THz Channel, THz Burst Channel and THz Network."""

import common
from common import NO_OR_YES, NOISE_CALLBACK, NOISE_CHOICE, NOISE_CHOICE_CODE, SEED, SOURCE_CODE, setters
from definition import Definition, Field, call, in_tab, menu, message_port, optional, stream_port, template

_SHORTCUTS = [common.CARRIER, common.DISTANCE, common.SPEED]
_PORT_COUNTS = [common.INPUTS, common.OUTPUTS]

_LIVE = in_tab(
    "Live",
    optional("blockage_db", "Blockage (dB)"),
    optional("rain_mm_per_h", "Rain (mm/h)"),
    optional("fog_g_m3", "Fog (g/m3)"),
    optional("tx_position_m", "Tx Position (m)"),
    optional("rx_position_m", "Rx Position (m)"),
    optional("tx_orientation_deg", "Tx Orientation (deg)"),
    optional("rx_orientation_deg", "Rx Orientation (deg)"),
    optional("tx_velocity_mps", "Tx Velocity (m/s)"),
    optional("rx_velocity_mps", "Rx Velocity (m/s)"),
    optional("tx_beam_direction_deg", "Tx Beam (deg)"),
    optional("rx_beam_direction_deg", "Rx Beam (deg)"),
    optional("tx_codebook_index", "Tx Codebook Index"),
    optional("rx_codebook_index", "Rx Codebook Index"),
    optional("tx_weights", "Tx Weights"),
    optional("rx_weights", "Rx Weights"),
    optional("tx_phase_noise_gain_db", "Tx Phase Noise Gain (dB)"),
    optional("rx_phase_noise_gain_db", "Rx Phase Noise Gain (dB)"),
)
_FADE = Field("fade_s", "Cross-fade (s)", "real", default="1e-3", hide="part", tab="Live")

_TRUTH = in_tab(
    "Truth",
    Field("truth_interval_s", "Interval (s)", "real", default="0.1", hide="part"),
    Field("truth_points", "Frequencies", "int", default="64", hide="part"),
)

_OUTPUT_GAIN = Field(
    "output_gain_db", "Output Gain (dB)", "real", "0", hide=template("'none' if output_gain_db else 'part'")
)
_HARDWARE = in_tab(
    "Hardware",
    optional("hardware_rate", "Hardware Rate (S/s)"),
    _OUTPUT_GAIN,
    optional("full_scale", "Full Scale"),
    optional("buffer_samples", "Buffer (samples)"),
)

_LARGEST_DELAY = optional("max_delay_s", "Largest Delay (s)")
_ENGINE = in_tab(
    "Engine",
    common.LEVEL,
    menu("delay", "Delay", {"relative": "Relative", "absolute": "Absolute"}),
    _LARGEST_DELAY,
    Field("passband", "Passband", "real", default="0.4", hide="part"),
    Field("tolerance_db", "Tolerance (dB)", "real", default="-60", hide="part"),
    Field("threads", "Threads", "int", default="1", hide="part"),
)

_STREAM_INPUTS = [stream_port(multiplicity="inputs"), message_port("command")]
_STREAM_OUTPUTS = [stream_port(multiplicity="outputs"), message_port("truth")]
_LINK_CALLBACKS = [NOISE_CALLBACK, *setters(SEED, common.DISTANCE, common.SPEED, *_LIVE)]


def _channel() -> Definition:
    before_noise = [common.SAMPLE_RATE, *_SHORTCUTS]
    after_noise = [
        *common.POWER_AND_SEEDS,
        common.DIRECTION,
        *_PORT_COUNTS,
        *_LIVE,
        _FADE,
        *_TRUTH,
        Field("truth_beams", "Best Beams", choices=NO_OR_YES, hide="part", tab="Truth"),
        *_HARDWARE,
        *_ENGINE,
    ]
    source = common.source_fields(common.LINK_PRESETS)
    return Definition(
        name="channel",
        label="THz Channel",
        fields=[*source, *before_noise, *NOISE_CHOICE, *after_noise, common.OLD_CHECK],
        inputs=_STREAM_INPUTS,
        outputs=_STREAM_OUTPUTS,
        make=call("channel", *SOURCE_CODE, *NOISE_CHOICE_CODE, plain=[*before_noise, *after_noise]),
        callbacks=[*_LINK_CALLBACKS, *setters(_OUTPUT_GAIN)],
    )


def _burst_channel() -> Definition:
    gap = Field("gap_s", "Gap (s)", "real", default="0")
    packets = [
        Field("framing", "Packets", choices={"tagged": "Tagged stream", "pdu": "PDU"}),
        Field(
            "length_tag_key",
            "Length Tag Key",
            "string",
            default="packet_len",
            hide=template("'all' if framing == 'pdu' else 'none'"),
        ),
        gap,
        Field("time_origin_s", "Time Origin (s)", default="0.0", hide="part"),
    ]
    packets_code = [
        "time_origin_s=${ time_origin_s or None },",
        "% if framing == 'pdu':",
        "length_tag_key=None,",
        "% else:",
        "length_tag_key=${length_tag_key},",
        "inputs=${inputs},",
        "outputs=${outputs},",
        "% endif",
    ]
    before_packets = [common.SAMPLE_RATE, *_SHORTCUTS]
    after_noise = [
        *common.POWER_AND_SEEDS,
        common.DIRECTION,
        *_LIVE,
        _FADE,
        *in_tab("Engine", common.LEVEL, _LARGEST_DELAY),
    ]
    source = common.source_fields(common.LINK_PRESETS)
    pdus = message_port("pdus", hide="framing != 'pdu'")
    return Definition(
        name="burst_channel",
        label="THz Burst Channel",
        fields=[
            *source,
            *before_packets,
            *packets,
            *NOISE_CHOICE,
            *after_noise,
            *_PORT_COUNTS,
            common.OLD_CHECK,
        ],
        inputs=[stream_port(multiplicity="inputs", hide="framing == 'pdu'"), pdus, message_port("command")],
        outputs=[stream_port(multiplicity="outputs", hide="framing == 'pdu'"), pdus],
        make=call(
            "burst_channel",
            *SOURCE_CODE,
            *NOISE_CHOICE_CODE,
            *packets_code,
            plain=[*before_packets, gap, *after_noise],
        ),
        callbacks=[*_LINK_CALLBACKS, *setters(gap)],
    )


def _network() -> Definition:
    node_settings = Field("nodes", "Node Settings", hide="part", tab="Live")
    before_noise = [
        common.SAMPLE_RATE,
        Field("transmitters", "Transmitters", "string"),
        Field("receivers", "Receivers", "string"),
    ]
    after_noise = [
        *common.POWER_AND_SEEDS,
        node_settings,
        _FADE,
        *_TRUTH,
        Field(
            "truth_link",
            "Truth Link",
            "string",
            hide=template("'none' if truth_link else 'part'"),
            tab="Truth",
        ),
        *_HARDWARE,
        *_ENGINE,
    ]
    source = common.source_fields(common.NETWORK_PRESETS)
    return Definition(
        name="network",
        label="THz Network",
        fields=[*source, *before_noise, *NOISE_CHOICE, *after_noise, *_PORT_COUNTS],
        inputs=_STREAM_INPUTS,
        outputs=_STREAM_OUTPUTS,
        make=call("network", *SOURCE_CODE, *NOISE_CHOICE_CODE, plain=[*before_noise, *after_noise]),
        callbacks=[NOISE_CALLBACK, *setters(SEED, _OUTPUT_GAIN, node_settings)],
    )


DEFINITIONS = [_channel(), _burst_channel(), _network()]
