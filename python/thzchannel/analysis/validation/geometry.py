"""Checks of the direct path, the mirrors, the antennas and the rays' lengths."""

import math
from itertools import product

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.analysis.antennas import rayleigh_distance_m
from thzchannel.analysis.patterns import element_gain
from thzchannel.analysis.plots.canvas import panels
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, one_cluster, plain
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.support import frames

# A point on each wall, and the azimuth of its normal in degrees.
_WALLS = (((0.0, 6.0, 0.0), 90.0), ((0.0, -2.5, 0.0), 80.0), ((9.0, 0.0, 0.0), 15.0))
_BOUNCES = ((0,), (1,), (2,), (0, 1), (1, 2), (1, 0, 1))  # the walls that each path meets


def direct_path(bench: Bench) -> Outcome:
    at_one_metre = Channel(Scenario.load("free-space").with_distance(1.0))
    loss_db = -20 * math.log10(abs(at_one_metre.matrix()[0, 0, 0]))
    channel = Channel(plain(), bench.seed)
    delay_ns = channel.paths().delay_s[0] * 1e9
    checks = [
        Check.near(
            "Free-space loss at 1 m, 300 GHz",
            "prediction",
            loss_db,
            expected=81.99,
            tolerance=0.005,
            unit="dB",
        ),
        Check.near("Direct delay", "prediction", delay_ns, expected=10.007, tolerance=0.0005, unit="ns"),
    ]
    for time_s, expected_hz in ((0, -300.2), (5, -520.0)):
        shift_hz = channel.paths(time_s).doppler_hz[0]
        checks.append(
            Check.near(
                f"Direct Doppler at {time_s} s",
                "prediction",
                shift_hz,
                expected=expected_hz,
                tolerance=0.5,
                unit="Hz",
            )
        )
    return Outcome(checks)


def image_theory(bench: Bench) -> Outcome:
    """Mirror the transmitter in real walls, with both ends moving and both arrays wide."""
    arrays = {"array": [3, 3], "spacing_m": [0.05, 0.08]}
    ends = {
        "tx": {**arrays, "velocity_mps": [-0.2, 0.1, 0.05]},
        "rx": {**arrays, "position_m": [3.0, 0.0, 1.1]},
    }
    scenario = plain({"clusters.birth_rate": 0}).replace(ends)
    tx_m = np.array(scenario.tx.position_m)
    rx_m = np.array(scenario.rx.position_m)
    fixed = [
        {
            "length_m": math.dist(_image(tx_m, walls), rx_m),
            "aod_deg": np.degrees(frames.angles(_image(rx_m, walls[::-1]) - tx_m)),
            "aoa_deg": np.degrees(frames.angles(_image(tx_m, walls) - rx_m)),
            "bounces": len(walls),
            "rays": 1,
        }
        for walls in _BOUNCES
    ]
    channel = Channel(scenario.replace({"clusters.fixed": fixed}), bench.seed)
    errors_m = []
    for time_s, tx, rx in product((0.0, 1.0, 2.5), (0, 5, 8), (0, 4, 7)):
        tx_elements, rx_elements = channel.element_positions(time_s)
        exact_m = [math.dist(_image(tx_elements[tx], walls), rx_elements[rx]) for walls in _BOUNCES]
        errors_m.append(channel.paths(time_s, tx=tx, rx=rx).delay_s[1:] * speed_of_light - exact_m)
    worst_m = float(np.abs(errors_m).max())
    return Outcome(
        [
            Check.under(
                "Path lengths against image theory, vertical walls",
                "prediction",
                worst_m,
                limit=1e-9,
                unit="m",
            )
        ]
    )


def antennas(bench: Bench) -> Outcome:
    sines, weights = np.polynomial.legendre.leggauss(41)
    elevations_deg = np.degrees(np.arcsin(sines))
    gains = element_gain(Scenario.load("indoor").tx, np.column_stack([np.zeros_like(sines), elevations_deg]))
    rayleigh_m = rayleigh_distance_m(Channel(plain({"tx.array": [60, 60]})), "tx")
    return Outcome(
        [
            Check.near("Dipole, peak gain", "input", gains.max(), expected=1.64, tolerance=0.005),
            Check.near("Dipole, mean gain", "prediction", gains @ weights / 2, expected=1, tolerance=0.002),
            Check.near(
                "Rayleigh distance of 60×60 at 300 GHz",
                "prediction",
                rayleigh_m,
                expected=3.48,
                tolerance=0.005,
                unit="m",
            ),
        ]
    )


def relative_distances(bench: Bench) -> Outcome:
    figure, (axes,) = panels()
    checks = []
    shortest_mm = math.inf
    for spread_deg, expected_mm in ((2, 9.76), (4, 39.3)):
        scenario = one_cluster(8.0, rays=1000, tx_spread_deg=[spread_deg] * 2, rx_spread_deg=[spread_deg] * 2)
        excess_mm = (bench.drops(_ray_lengths_m, scenario, count=100).samples.ravel() - 8.0) * 1e3
        label = f"Mean excess length of a ray, 8 m, spreads {spread_deg}°"
        checks.append(
            Check.near(
                label,
                "prediction",
                excess_mm.mean(),
                expected=expected_mm,
                tolerance=0.03 * expected_mm,
                unit="mm",
            )
        )
        shortest_mm = min(shortest_mm, excess_mm.min())
        edges_mm = np.linspace(0, 120, 121)
        counts, _ = np.histogram(excess_mm, edges_mm)
        axes.stairs(counts / excess_mm.size, edges_mm, label=f"All spreads {spread_deg}°")
    checks.append(
        Check(
            "Least excess length of a ray",
            "prediction",
            "not negative",
            f"{shortest_mm:.2g} mm",
            bool(shortest_mm >= 0),
        )
    )
    axes.set(
        title="Relative distances in a cluster of 8 m", xlabel="Excess length (mm)", ylabel="Density (1/mm)"
    )
    axes.legend()
    return Outcome(checks, {"relative-distances": figure})


def _ray_lengths_m(channel: Channel) -> np.ndarray:
    return channel.paths().delay_s[1:] * speed_of_light


def _image(point_m: np.ndarray, walls: tuple[int, ...]) -> np.ndarray:
    for wall in walls:
        on_wall_m, azimuth_deg = _WALLS[wall]
        normal = np.array([math.cos(math.radians(azimuth_deg)), math.sin(math.radians(azimuth_deg)), 0.0])
        point_m = point_m - 2 * ((point_m - on_wall_m) @ normal) * normal
    return point_m
