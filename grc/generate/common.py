"""The fields and the code that several blocks have."""

from collections.abc import Sequence

from definition import Field, menu, optional, template
from thzchannel.scenario import preset_names
from thzchannel.scenario.profile import PROFILE_NAMES
from thzchannel.scenario.sources import all_preset_names

NO_OR_YES = {"False": "No", "True": "Yes"}
# The first of a menu is its default.
LINK_PRESETS = ["indoor", *sorted(set(preset_names()) - {"indoor"})]
NETWORK_PRESETS = ["two-cells", *sorted(set(all_preset_names()) - {"two-cells", *LINK_PRESETS})]

SAMPLE_RATE = Field("samp_rate", "Sample Rate (S/s)", "real", default="samp_rate")
SEED = Field("seed", "Seed", "int", default="1")
DIRECTION = menu("reverse", "Direction", {"False": "Forward", "True": "Reverse"})
LEVEL = menu("level", "Level", {"normalized": "Normalized", "physical": "Physical"})
FILE = Field("file", "File", "file_open", hide=template("'none' if preset == 'file' else 'all'"))
# The editor's helpers fill these in and hide them.
INPUTS = Field("inputs", "Inputs", "int", default="1", hide="part")
OUTPUTS = Field("outputs", "Outputs", "int", default="1", hide="part")
# It is not used, but flowgraphs that release 1.0.0 saved hold it.
OLD_CHECK = Field("check", hide="all")

CARRIER = optional("carrier_hz", "Carrier (Hz)")
DISTANCE = optional("distance_m", "Distance (m)")
SPEED = optional("speed_mps", "Speed (m/s)")

PROFILE_SPREAD = Field(
    "profile_spread_s",
    "RMS Delay Spread (s)",
    default="30e-9",
    hide=template("'all' if profile_name == 'keep' else 'none'"),
)
_PROFILE = [
    menu("profile_name", "Profile", {"keep": "As in the preset", **{name: name for name in PROFILE_NAMES}}),
    PROFILE_SPREAD,
]
_PROFILE_CODE = [
    "% if profile_name != 'keep':",
    "overrides={'profile.name': '${profile_name}', 'rms_delay_spread_s': ${ profile_spread_s or None }},",
    "% endif",
]

NOISE_CHOICE = [
    menu(
        "noise",
        "SNR",
        {"snr": "Fixed for any starting distance", "thermal": "From the link budget", "off": "No noise"},
    ),
    Field("snr_db", "SNR (dB)", "real", default="20", hide=template("'none' if noise == 'snr' else 'all'")),
]
NOISE_CHOICE_CODE = [
    "% if noise == 'snr':",
    "snr_db=${snr_db},",
    "% elif noise == 'thermal':",
    "thermal_noise=True,",
    "% endif",
]
NOISE_CALLBACK = "set_snr_db(${ snr_db if noise == 'snr' else None })"
POWER_AND_SEEDS = [
    Field("signal_power", "Input Power", "real", "1.0", hide=template("'all' if noise == 'off' else 'part'")),
    SEED,
    Field(
        "noise_seed",
        "Noise Seed",
        hide=template("'all' if noise == 'off' else 'part' if noise_seed is None else 'none'"),
    ),
]

SOURCE_CODE = [
    "scenario=${ scenario if preset == 'variable' else file if preset == 'file' else repr(str(preset)) },",
    *_PROFILE_CODE,
]


def source_fields(presets: Sequence[str]) -> list[Field]:
    """Return the fields that choose a preset, a file or a THz Scenario block, and lay a profile over it."""
    choices = {name: name for name in presets}
    choices["file"] = "From a file"
    choices["variable"] = "From a THz Scenario block"
    return [
        Field(
            "preset",
            "Preset",
            choices=choices,
            hide=template("'part' if preset in ('file', 'variable') else 'none'"),
        ),
        FILE,
        Field("scenario", "Scenario", hide=template("'none' if preset == 'variable' else 'all'")),
        *_PROFILE,
    ]


def setters(*fields: Field) -> list[str]:
    """Return callbacks that let these fields follow a slider. A list may be typed with no brackets."""
    return [f"set_{each.id}((${{{each.id}}}))" for each in fields]
