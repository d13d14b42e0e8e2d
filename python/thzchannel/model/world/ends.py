"""An end as the model takes it. A link of taps uses only part of what the scenario says of one."""

import math

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.motion import Trajectory
from thzchannel.scenario import Scenario
from thzchannel.scenario.commands import NodeCommand
from thzchannel.scenario.end import End

_STILL = (0.0, 0.0, 0.0)
_SIDE_BY_SIDE_M = (1e-6, 1e-6)
_COMMANDS_OF_A_REPLAY = ("blockage_db", "phase_noise_gain_db")  # of those to one end
NOT_FOR_A_REPLAY = "a replay, whose file holds the whole channel; command snr_db or blockage_db"


def modelled_end(scenario: Scenario, name: str) -> End:
    end = scenario.nodes[name].end if scenario.nodes else scenario.ends[name]
    if not scenario.has_taps:
        return end
    # Taps have no directions, so only the speed counts, and no turn slows it.
    changes = {
        "anchor": "first",
        "facing": "level",
        "orientation_deg": _STILL,
        "rotation_deg_per_s": _STILL,
        "waypoints": (),
        "turn_back_after_m": math.inf,
    }
    if scenario.profile and scenario.profile.doppler_hz is not None:
        speed_mps = 0.0
        if name == "rx" and not scenario.nodes:  # so that a command for the speed goes on from it
            speed_mps = scenario.profile.doppler_hz * SPEED_OF_LIGHT_MPS / scenario.carrier_hz
        changes |= {"velocity_mps": (speed_mps, 0.0, 0.0), "heading_deg": None}
    if scenario.replay:
        from thzchannel.model.replay.measured_taps import measured_taps  # slow to import

        measurement = measured_taps(scenario.replay, scenario.carrier_hz).measurement
        ports = measurement.tx_ports if name == "tx" else measurement.rx_ports
        changes |= {"element": "isotropic", "array": (1, ports), "spacing_m": _SIDE_BY_SIDE_M}
    return end.model_copy(update=changes)


def first_trajectory(scenario: Scenario, end: End) -> Trajectory:
    trajectory = Trajectory.of(end)
    return trajectory.on_the_spot() if scenario.keeps_places else trajectory


def has_steady_aims(scenario: Scenario) -> bool:
    """Whether every end and every ray stays in one direction from each array, until a command comes."""
    if not scenario.keeps_places:
        return False
    return not any(end.waypoints or any(end.rotation_deg_per_s) for end in scenario.ends.values())


def idle_command_keys(scenario: Scenario, name: str) -> dict[str, str]:
    """Return the keys of a node's command that would mean nothing to this end, each with the reason."""
    if scenario.replay:
        return {key: NOT_FOR_A_REPLAY for key in NodeCommand.model_fields if key not in _COMMANDS_OF_A_REPLAY}
    if scenario.profile is None or scenario.profile.has_angles:
        return {}
    label = scenario.profile.label
    of_angles = ("orientation_deg", "beam_direction_deg", "codebook_index", "weights")
    reasons = dict.fromkeys(of_angles, f"{label}, which has no angles; use a CDL profile")
    of_speed = ("velocity_mps", "speed_mps")
    if scenario.nodes and scenario.profile.doppler_hz is not None:
        reasons |= dict.fromkeys(of_speed, "profile.doppler_hz, which holds for all of a network's links")
    elif name == "tx" and not scenario.nodes:
        reasons |= dict.fromkeys(of_speed, f"{label}, which fades at the receiver's speed; give speed_mps")
    return reasons
