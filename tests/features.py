"""Every feature of a stream, as `stream/test_any_scenario.py` draws it.

To add one, write a function under `@feature`. It gets Hypothesis's `draw`, and changes a `Case`. Each
feature is tried alone and beside random others, and they are applied in the order of this file. A case that
the scenario or the emulator refuses as it starts is drawn again, so features need not avoid each other.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path

from hypothesis import strategies as st

import box_room
import measured
import rooms

FEATURES = {}
ENDS = ("tx", "rx")


@dataclass
class Case:
    """One stream to try. It starts as `indoor`, with few rays."""

    folder: Path  # for any files that a feature writes
    keys: dict = field(default_factory=lambda: {"clusters.rays": 3})  # dotted overrides
    options: dict = field(default_factory=dict)  # of the emulator, with its sample_rate
    commands: list = field(default_factory=list)  # (samples after the start, a link's command keys)
    seed: int = 1
    start: int = 0  # the first sample
    reverse: bool = False
    third_node: dict | None = None  # makes it a network, in which this node sends too
    has_steps: bool = False  # whether the gain may step, or the output be noisy, outside a command
    is_exact: bool = True  # False if noise or a radio's faults keep the output from the channel's gain


def feature(change):
    FEATURES[change.__name__] = change
    return change


def numbers(low, high):
    return st.floats(low, high, allow_subnormal=False)


def triples(low, high):
    return st.tuples(*[numbers(low, high)] * 3)


def one_of(*choices):
    return st.sampled_from(choices)


def some(table, **keys):
    """At least one of these keys of a table, as dotted overrides."""
    prefix = f"{table}." if table else ""
    names = st.sets(st.sampled_from(list(keys)), min_size=1)
    return names.flatmap(
        lambda chosen: st.fixed_dictionaries({prefix + key: keys[key] for key in sorted(chosen)})
    )


def command(draw, case, **keys):
    """Add a command with one of these keys, which acts and fades in the run's first half."""
    key = draw(one_of(*keys))
    fade_s = draw(st.integers(0, 200)) / case.options["sample_rate"]
    case.commands.append((draw(st.integers(0, 500)), {key: draw(keys[key]), "fade_s": fade_s}))


@feature
def bands(draw, case):
    case.keys |= draw(some("", carrier_hz=numbers(60e9, 990e9), subband_hz=one_of(2e7, 1e8, 1e10)))


@feature
def modes(draw, case):
    case.options |= draw(some("", delay=one_of("absolute"), level=one_of("physical"), threads=one_of(2)))


@feature
def clusters(draw, case):
    case.keys |= draw(some("", k_factor_db=st.floats(allow_nan=False), name=st.text(max_size=12)))
    case.keys |= draw(
        some(
            "clusters",
            birth_rate=numbers(0, 0.3),
            travel_correlation_m=numbers(0.001, 10),
            array_correlation_m=numbers(0.005, 10),
            mean_gap_m=numbers(0.001, 3),
            shadowing_db=numbers(0, 40),
            delay_spread_s=numbers(1e-12, 1e-6),
            rx_spread_deg=st.tuples(numbers(0, 20), numbers(0, 20)),
            bounce_ratio=st.tuples(numbers(0, 0.5), numbers(0, 0.5)),
            surface_coefficient=numbers(0, 30),
        )
    )


@feature
def shadowing(draw, case):
    case.keys |= draw(some("path_loss", exponent=numbers(0, 6), shadowing_db=numbers(0, 10)))
    case.keys |= draw(some("variation", k_factor_db=numbers(0, 6), delay_spread_log10=numbers(0, 0.3)))


@feature
def motion(draw, case):
    turn = st.fixed_dictionaries({"time_s": numbers(0, 0.01), "orientation_deg": triples(-90, 90)})
    case.keys |= draw(
        some(
            draw(one_of(*ENDS)),
            position_m=triples(-5, 5),
            velocity_mps=triples(-5, 5),
            turn_back_after_m=one_of(0.001, 1.0, math.inf),
            turn_time_s=numbers(1e-3, 1),
            rotation_deg_per_s=triples(-300, 300),
            waypoints=st.lists(turn, min_size=1, max_size=1),
        )
    )


@feature
def antennas(draw, case):
    for end in ENDS:
        case.keys |= draw(
            some(
                end,
                element=one_of("isotropic", "dipole", "3gpp", "horn"),
                polarization=one_of("dual", "cross"),
                array=st.tuples(st.integers(1, 2), st.integers(1, 3)),
                spacing_m=st.tuples(numbers(1e-4, 0.02), numbers(1e-4, 0.02)),
                orientation_deg=triples(-180, 180),
                facing=one_of("start", "track"),
                anchor=one_of("centre"),
            )
        )


@feature
def gimbals(draw, case):
    case.keys["rx.position_m"] = draw(st.tuples(numbers(-0.01, 0.01), numbers(-1, 1), numbers(2, 4)))
    for end in ENDS:
        case.keys |= {f"{end}.facing": "track", f"{end}.array": (2, 2)}
        case.keys |= draw(some(end, anchor=one_of("centre"), element=one_of("3gpp"), beam=one_of("fixed")))
    command(draw, case, rx_velocity_mps=triples(-3, 3), tx_orientation_deg=triples(-90, 90))
    case.has_steps = True  # the bearing flips where the aim passes overhead


@feature
def beams(draw, case):
    end = draw(one_of(*ENDS))
    case.keys[f"{end}.array"] = draw(one_of((2, 3), (1, 4), (4, 4)))
    case.keys[f"{end}.beam"] = draw(one_of("steer", "focus", "fixed", "codebook"))
    case.keys |= draw(some(end, true_time_delay=st.booleans(), taper=one_of("hann", "taylor", "chebyshev")))


@feature
def stepping_beams(draw, case):
    end = draw(one_of(*ENDS))
    dwell_s = draw(st.integers(100, 900)) / case.options["sample_rate"]
    case.keys[f"{end}.array"] = (2, 3)
    case.keys |= draw(
        one_of(
            {f"{end}.beam": "sweep", f"{end}.sweep_dwell_s": dwell_s},
            {f"{end}.beam": "strongest"},
            {f"{end}.beam": "steer", f"{end}.phase_bits": 2, f"{end}.update_interval_s": dwell_s},
            {f"{end}.beam": "steer", f"{end}.pointing_error_deg": 5, f"{end}.update_interval_s": dwell_s},
        )
    )
    case.has_steps = True


@feature
def quick_beam_commands(draw, case):
    end = draw(one_of(*ENDS))
    case.keys |= {f"{end}.array": (2, 3), f"{end}.beam": "fixed"}
    for _ in range(3):
        command(draw, case, **{f"{end}_beam_direction_deg": st.tuples(numbers(-60, 60), numbers(-30, 30))})


@feature
def blockers(draw, case):
    near_the_link = st.tuples(numbers(0.2, 2.8), numbers(-0.4, 0.4), numbers(0.5, 1.5))
    blocker = st.fixed_dictionaries(
        {"position_m": near_the_link, "velocity_mps": triples(-2, 2)}, optional={"depth_db": numbers(1, 50)}
    )
    loss = {"start_s": case.start / case.options["sample_rate"], "duration_s": 1e-3, "depth_db": 20}
    case.keys |= draw(
        some("", blockers=st.lists(blocker, min_size=1, max_size=2), direct_losses=one_of([loss]))
    )


@feature
def people(draw, case):
    case.keys["people.rate_per_s"] = draw(numbers(0.5, 3))


@feature
def weather(draw, case):
    case.keys |= draw(
        some("atmosphere", rain_mm_per_h=numbers(1, 100), fog_g_m3=numbers(0.1, 5), dispersion=one_of(True))
    )


@feature
def trace(draw, case):
    tx_m = (1, 2, 1.5)
    rx_m = draw(st.tuples(numbers(3, 7), numbers(1, 6), numbers(1, 2)))
    table = box_room.rows(tx_m, rx_m, order=draw(one_of(1, 2)))
    is_blocked = draw(st.booleans())
    case.keys |= {
        "paths.file": box_room.save(case.folder / "room.csv", table[1:] if is_blocked else table),
        "paths.diffuse_rays": draw(one_of(0, 3)),
        "tx.position_m": tx_m,
        "rx.position_m": rx_m,
    }


@feature
def room(draw, case):
    """A receiver that starts anywhere, or at the edge of the partition's shadow, or hears a corner's echo."""
    anywhere = st.tuples(numbers(2, 7.9), numbers(0.1, 5.9), numbers(0.1, 2.9))
    case.keys |= draw(one_of(rooms.OFFICE, rooms.JOINED, rooms.SLANTED, rooms.OPEN_AIR))
    case.keys["tx.position_m"] = (1, 1.6, 1.5)
    case.keys["rx.position_m"] = draw(anywhere | one_of((7, 4.6, 1.5), (2, 3.2, 1.5)))
    case.keys |= draw(one_of({}, {"room.clutter_db": -10}, {"room.bounces": 3}, {"room.bounces": 0}))
    if "room.size_m" in case.keys and draw(st.booleans()):
        case.keys |= rooms.ROUGH


@feature
def surface(draw, case):
    """A surface that is large enough to matter beside the direct path, or that carries the link alone."""
    rate = case.options["sample_rate"]
    interval_s = draw(st.integers(100, 900)) / rate
    panel = {"position_m": (1.5, draw(numbers(6.2, 7)), 2), "orientation_deg": (-90, 0, draw(numbers(0, 90)))}
    panel |= {"array": (6, 8), "spacing_m": 0.012}
    steps = draw(one_of({}, {}, {"phase_bits": 2, "update_interval_s": interval_s}))
    case.keys["surfaces.panel"] = panel | steps | {"beam": draw(one_of("focus", "steer")), "aim_at": ENDS}
    case.keys |= draw(some("", reference_path=one_of("panel"), k_factor_db=one_of(-math.inf, math.inf)))
    if draw(st.booleans()):
        case.keys[f"{draw(one_of(*ENDS))}.aim_at"] = "panel"
    if draw(st.booleans()):
        command(draw, case, weights=st.lists(one_of(1, -1, 0.5j), min_size=48, max_size=48))
        _, keys = case.commands[-1]
        keys["surface"] = "panel"
    case.has_steps |= bool(steps)


def with_profile(case, keys):
    """A profile refuses the keys of the clusters, whose place it takes."""
    of_clusters = ("clusters", "variation", "k_factor_db")
    case.keys = {key: value for key, value in case.keys.items() if not key.startswith(of_clusters)} | keys


@feature
def tdl(draw, case):
    letter = draw(one_of(*"ABCDE"))
    named = {"profile.name": f"TDL-{letter}", "rms_delay_spread_s": draw(numbers(1e-10, 1e-7))}
    own = {"profile.delays_s": (3e-9, 0, 3e-9, 2e-7), "profile.powers_db": (0, -3, -9, -20)}
    with_profile(case, draw(one_of(named, named, own, own | {"profile.k_factor_db": 6})))
    case.keys |= draw(one_of({}, {"profile.doppler_hz": 0}, {"profile.doppler_hz": 900}))
    case.keys |= draw(some("", **{"rx.array": one_of((1, 2), (1, 1)), "tx.polarization": one_of("dual")}))


@feature
def cdl(draw, case):
    letter = draw(one_of(*"ABCDE"))
    with_profile(case, {"profile.name": f"CDL-{letter}", "rms_delay_spread_s": draw(numbers(1e-10, 1e-7))})


@feature
def noise(draw, case):
    case.options |= draw(one_of({"snr_db": 30}, {"thermal_noise": True}))
    case.is_exact = False


@feature
def radio_faults(draw, case):
    for end in ENDS:
        case.keys |= draw(
            some(
                f"{end}.radio",
                phase_noise=one_of("tr38803", [[1e3, -70], [1e6, -110]]),
                frequency_offset_hz=numbers(-1e4, 1e4),
                iq_gain_db=numbers(-1, 1),
                amplifier_backoff_db=numbers(0, 12),
                adc_bits=one_of(16),
            )
        )
    case.is_exact = False


@feature
def motion_commands(draw, case):
    command(draw, case, speed_mps=numbers(0, 5), tx_velocity_mps=triples(-3, 3))


@feature
def jump_commands(draw, case):
    command(
        draw,
        case,
        distance_m=numbers(1, 8),
        tx_position_m=triples(-3, -1),
        rx_orientation_deg=triples(-180, 180),
        blockage_db=numbers(0, 40),
        rain_mm_per_h=numbers(0, 100),
        seed=st.integers(),
    )


@feature
def blocker_commands(draw, case):
    case.keys["blockers"] = [{"position_m": (1.5, 0.3, 1)}]
    near_the_link = st.tuples(numbers(0.2, 2.8), numbers(-0.4, 0.4), numbers(0.5, 1.5))
    command(draw, case, position_m=near_the_link, velocity_mps=triples(-2, 2))
    _, keys = case.commands[-1]
    keys["blocker"] = 0


@feature
def beam_commands(draw, case):
    end = draw(one_of(*ENDS))
    case.keys |= {f"{end}.array": (2, 3), f"{end}.beam": "codebook"}
    settings = {
        f"{end}_codebook_index": st.integers(0, 5),
        f"{end}_beam_direction_deg": st.tuples(numbers(-60, 60), numbers(-30, 30)),
    }
    for _ in range(2):
        command(draw, case, **settings)


def some_targets(draw, most):
    target = st.fixed_dictionaries(
        {
            "position_m": st.tuples(numbers(-9, 9), numbers(0.5, 9), numbers(0, 3)),
            "rcs_dbsm": numbers(-20, 40),
        },
        optional={
            "velocity_mps": triples(-5, 5),
            "turn_back_after_m": one_of(0.001, 1.0),
            "turn_time_s": numbers(1e-3, 1),
        },
    )
    targets = draw(st.lists(target, min_size=1, max_size=most))
    targets[0] |= {"vibration_m": draw(triples(-1e-3, 1e-3)), "vibration_hz": draw(numbers(1, 300))}
    return {f"t{index}": keys for index, keys in enumerate(targets)}


@feature
def targets(draw, case):
    case.keys |= {"targets": some_targets(draw, 6), "reference_path": draw(one_of(None, "t0"))}
    case.keys |= draw(some("", **{"tx.aim_at": one_of("t0"), "people.rcs_dbsm": one_of("person", 30)}))
    for blocker in case.keys.get("blockers", []):
        blocker["rcs_dbsm"] = 20


@feature
def target_commands(draw, case):
    case.keys["targets"] = some_targets(draw, 2)
    case.keys["targets"]["t0"]["rcs_dbsm"] = 40
    command(draw, case, position_m=triples(-9, 9), velocity_mps=triples(-5, 5))
    _, keys = case.commands[-1]
    keys["target"] = "t0"


@feature
def one_place(draw, case):
    """The echoes are left in sight: the leak is either about as weak as they are, or absent."""
    targets(draw, case)
    case.keys |= {"isolation_db": draw(one_of(110, math.inf)), "reference_path": "t0"}
    shared = {
        "position_m": (0, 0, 1.5),
        "velocity_mps": (0.3, 0, 0),
        "turn_back_after_m": 1.0,
        "aim_at": "t0",
    }
    case.keys |= {f"{end}.{key}": value for end in ENDS for key, value in shared.items()}


@feature
def replay(draw, case):
    """It takes the place of all that was drawn before, but for the radios and the commands that it allows."""
    case.keys = {key: value for key, value in case.keys.items() if ".radio." in key or key == "subband_hz"}
    case.commands = [(at, keys) for at, keys in case.commands if keys.keys() & {"blockage_db", "seed"}]
    kind = draw(one_of("sweep", "ports", "paths", "series"))
    case.keys["replay"] = measured.any_kind(kind, case.folder)


@feature
def replay_commands(draw, case):
    replay(draw, case)
    command(draw, case, blockage_db=numbers(0, 40), seed=st.integers())


@feature
def reverse(draw, case):
    case.reverse = True


@feature
def network(draw, case):
    case.third_node = {"position_m": draw(triples(-6, -2)), "velocity_mps": draw(triples(-1, 1))}


@feature
def old_age(draw, case):
    """Sample 2⁴⁰, which is half a day in at the least of these rates."""
    case.start = 2**40
    case.options["sample_rate"] = max(case.options["sample_rate"], 23.04e6)
    case.keys |= {f"{end}.turn_back_after_m": 1.0 for end in ENDS}
    for target in case.keys.get("targets", {}).values():
        target["turn_back_after_m"] = 1.0
    if case.third_node is not None:
        case.third_node["turn_back_after_m"] = 1.0  # or it would walk out of reach of absolute delay
