"""Which fields apply, given the others. One that does not is hidden, and has no effect."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

# Gives a field's value, or the base's where it is blank. It also knows `has_room` and `profile_is_chosen`.
Lookup = Callable[[str], Any]

_TRACKING_BEAMS = ("steer", "focus", "strongest")
_FORMED_BEAMS = (*_TRACKING_BEAMS, "fixed", "codebook", "sweep")
_BEAMS_OF_KEY = {
    "beam_direction_deg": ("fixed",),
    "codebook_index": ("codebook",),
    "focus_distance_m": ("fixed",),
    "beam_count": ("strongest",),
    "sweep_indices": ("sweep",),
    "sweep_dwell_s": ("sweep",),
    "weights": ("weights",),
    "conjugate_weights": ("weights",),
    "panels": _FORMED_BEAMS,
    "true_time_delay": _FORMED_BEAMS,
    "phase_bits": _FORMED_BEAMS,
    "taper": _FORMED_BEAMS,
    "update_interval_s": _TRACKING_BEAMS,
    "pointing_error_deg": _TRACKING_BEAMS,
}


def applies_to_scenario(field: str, value: Lookup) -> bool:
    """Return whether a field of THz Scenario applies."""
    for end in ("tx_", "rx_"):
        if field.startswith(end):
            return _applies_to_end(field.removeprefix(end), _with_prefix(end, value))
    if field.startswith("atmosphere_"):
        return _applies_to_air(field.removeprefix("atmosphere_"), _with_prefix("atmosphere_", value))
    if field.startswith("people_") and field != "people_rate_per_s":
        return bool(value("people_rate_per_s"))
    if field.startswith("blocker_"):
        return bool(value("blocker"))
    if field.startswith("direct_loss_"):
        return bool(value("direct_loss"))
    if field.startswith("profile_"):
        return _applies_to_profile(field.removeprefix("profile_"), _with_prefix("profile_", value))
    return _applies_to_paths(field, value)


def _applies_to_profile(key: str, value: Lookup) -> bool:
    """Return whether a key of `[profile]`, or its delay spread, applies."""
    name = value("name") or ""
    has_own_taps = not name and _is_given(value("delays_s"))
    if key == "name":
        return True
    if key == "spread_s":
        return bool(value("is_chosen"))  # a profile of the base's comes with its own
    if key == "doppler_hz":
        return name.startswith("TDL") or has_own_taps
    if key == "delays_s":
        return not name
    return has_own_taps


def applies_to_part(kind: str, field: str, value: Lookup) -> bool:
    """Return whether a field of one of the small blocks applies."""
    if kind == "node":
        return _applies_to_end(field, value)
    if field.endswith(("_points", "_own")):
        menu, _, choice = field.rpartition("_")
        return value(menu) == choice
    if kind == "surface" and field == "weights":
        return value("beam") == "weights"
    if field == "step_m":
        return value("count") not in (None, 1)
    return True


def _applies_to_end(key: str, value: Lookup) -> bool:
    """Return whether a key of `[tx]`, `[rx]` or a node applies."""
    if key == "element_file":
        return value("element") == "file"
    if key.startswith("horn_"):
        return value("element") == "horn"
    if key in _BEAMS_OF_KEY:
        return value("beam") in _BEAMS_OF_KEY[key]
    return True


def _applies_to_paths(field: str, value: Lookup) -> bool:
    is_traced = bool(value("paths_file"))
    has_profile = bool(value("profile_name")) or _is_given(value("profile_delays_s"))
    if has_profile and field == "rms_delay_spread_s":
        return bool(value("profile_name")) and not value("profile_is_chosen")
    if has_profile and field.startswith(("k_factor_db", "clusters_", "paths_")):
        return False
    if field == "paths_diffuse_rays":
        return is_traced
    if field in ("k_factor_db", "rms_delay_spread_s") or field.startswith("path_loss_"):
        return not is_traced and not value("has_room")
    if not field.startswith("clusters_"):
        return True
    is_direct_alone = str(value("k_factor_db")) == str(math.inf)  # it may be a number or a text
    if is_traced or is_direct_alone:
        return False
    return field == "clusters_birth_rate" or bool(value("clusters_birth_rate") or value("clusters_fixed"))


def _applies_to_air(key: str, value: Lookup) -> bool:
    model = value("model")
    if key in ("model", "rain_mm_per_h", "fog_g_m3"):
        return True
    if key == "files":
        return model in ("hitran", "table")
    if key == "dispersion":
        return model in ("auto", "p676")
    if key == "temperature_k" and value("fog_g_m3"):
        return True
    return model not in ("none", "table")


def _is_given(values: Any) -> bool:
    """The values may be an array, which is neither true nor false."""
    return values is not None and np.size(values) > 0


def _with_prefix(prefix: str, value: Lookup) -> Lookup:
    return lambda key: value(prefix + key)
