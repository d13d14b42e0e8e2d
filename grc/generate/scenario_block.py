"""THz Scenario. A field's id is its key, with `_` for the dot."""

from dataclasses import replace

import common
from definition import USE_EDITOR, Definition, Field, in_tab, template
from schema import fields_for
from thzchannel.scenario import Scenario, structure
from thzchannel.scenario.end import End
from thzchannel.scenario.fields import Section
from thzchannel.scenario.sections import Blocker, DirectLoss

_BLANK_CHOICE = "As in the base"
_END_KEYS = (
    "position_m",
    "anchor",
    "velocity_mps",
    "turn_back_after_m",
    "orientation_deg",
    "facing",
    "aim_at",
    "element",
    "horn_gain_dbi",
    "polarization",
    "array",
    "spacing_m",
    "beam",
    "beam_direction_deg",
    "codebook_index",
    "sweep_dwell_s",
    "weights",
    "panels",
    "true_time_delay",
    "phase_bits",
    "taper",
    "update_interval_s",
    "pointing_error_deg",
)


def _if_it_applies(field: Field) -> Field:
    return replace(field, hide=template(f"thzchannel.blocks.editor.hide({field.id!r}, locals())"))


def _fields_for(table: type[Section], key: str) -> list[Field]:
    return fields_for(key, table.model_fields[key].annotation, _BLANK_CHOICE)


def _key(dotted: str, label: str = "") -> Field:
    """Return the field for a dotted key."""
    *tables, key = dotted.split(".")
    table: type[Section] = Scenario
    for name in tables:
        table = structure.sub_tables(table)[name].schema
    (field,) = _fields_for(table, key)
    return _if_it_applies(replace(field, id=dotted.replace(".", "_"), label=label or field.label))


def _end(end: str) -> list[Field]:
    fields = [field for key in _END_KEYS for field in _fields_for(End, key)]
    name = end.title()
    named = [replace(field, id=f"{end}_{field.id}", label=f"{name} {field.label}") for field in fields]
    return in_tab(name, *map(_if_it_applies, named))


def _list_item(table: type[Section], switch: Field, noun: str, defaults: dict[str, str]) -> list[Field]:
    """Return a menu, and the fields for one item of a list that it turns on."""
    fields = [switch]
    for key, default in defaults.items():
        (field,) = _fields_for(table, key)
        named = replace(field, id=f"{switch.id}_{key}", label=f"{noun} {field.label}", default=default)
        fields.append(_if_it_applies(named))
    return fields


_BASES = {name: name for name in (*common.LINK_PRESETS, *common.NETWORK_PRESETS)}
_GENERAL = [
    Field("preset", "Base", choices={**_BASES, "file": "From a file"}),
    common.FILE,
    _key("carrier_hz"),
    _if_it_applies(common.DISTANCE),
    _if_it_applies(common.SPEED),
    _key("subband_hz"),
    _key("budget.tx_power_dbm"),
    _key("budget.noise_figure_db"),
    _key("link"),
    Field("overrides", "Other Keys", hide="part"),
    Field("parts", "Parts", hide="part"),  # the editor's helpers fill it in and hide it
]
_PATHS = in_tab(
    "Paths",
    _key("profile.name", "Profile"),
    _if_it_applies(common.PROFILE_SPREAD),
    _key("profile.delays_s", "Own Taps' Delays (s)"),
    _key("profile.powers_db", "Their Powers (dB)"),
    _key("profile.k_factor_db", "First Tap's K-factor (dB)"),
    _key("profile.doppler_hz"),
    _key("reference_path"),
    _key("isolation_db"),
    _key("paths.file", "Ray-traced Paths"),
    _key("paths.diffuse_rays"),
    _key("k_factor_db"),
    _key("rms_delay_spread_s"),
    _key("path_loss.exponent", "Path Loss Exponent"),
    _key("path_loss.shadowing_db"),
    _key("clusters.birth_rate"),
    _key("clusters.death_rate"),
    _key("clusters.rays"),
    _key("clusters.mean_gap_m"),
    _key("clusters.centre_spread_deg"),
    _key("clusters.tx_spread_deg"),
    _key("clusters.rx_spread_deg"),
    _key("clusters.shadowing_db", "Cluster Shadowing (dB)"),
    _key("clusters.xpr_db"),
    _key("clusters.travel_correlation_m"),
    _key("clusters.array_correlation_m"),
)
_AIR = in_tab(
    "Air",
    _key("atmosphere.model"),
    _key("atmosphere.files"),
    _key("atmosphere.temperature_k"),
    _key("atmosphere.pressure_hpa"),
    _key("atmosphere.relative_humidity"),
    _key("atmosphere.profile", "Profile with Height"),
    _key("atmosphere.dispersion"),
    _key("atmosphere.rain_mm_per_h"),
    _key("atmosphere.fog_g_m3"),
)
_BLOCKAGE = in_tab(
    "Blockage",
    _key("people.rate_per_s", "People Crossing (1/s)"),
    _key("people.speed_mps", "People's Speed (m/s)"),
    _key("people.size_m", "People's Size (m)"),
    _key("people.depth_db", "People's Depth (dB)"),
    _key("people.rcs_dbsm", "People's RCS (dBsm)"),
    *_list_item(
        Blocker,
        Field("blocker", "Moving Blocker", choices=common.NO_OR_YES, hide="part"),
        noun="Blocker",
        defaults={
            "position_m": "(1.5, -1.0, 0.85)",
            "velocity_mps": "(0, 1, 0)",
            "size_m": "(0.3, 1.7)",
            "depth_db": "",
        },
    ),
    *_list_item(
        DirectLoss,
        Field("direct_loss", "Timed Loss", choices=common.NO_OR_YES, hide="part"),
        noun="Loss",
        defaults={"start_s": "1.0", "duration_s": "0.5", "depth_db": "45", "ramp_s": "0.05"},
    ),
)

DEFINITION = Definition(
    name="scenario",
    label="THz Scenario",
    fields=[*_GENERAL, *_end("tx"), *_end("rx"), *_PATHS, *_AIR, *_BLOCKAGE],
    value="thzchannel.blocks.editor.scenario_value(locals())",
    make=USE_EDITOR + "self.${id} = ${id} = ${ editor.scenario_code(context.kwargs) }",
)
