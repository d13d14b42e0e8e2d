"""An office against Sionna RT on the same cores, with two bounces and one antenna at each end.

Sionna RT needs LLVM. On Debian, install libllvm19 and name its libLLVM.so.19.1 in DRJIT_LIBLLVM_PATH.
"""

import warnings
from itertools import count

import mitsuba as mi
import numpy as np
from harness import Rate, Row, seconds, side_by_side
from office import OFFICE
from sionna import rt

import thzchannel as thz
from thzchannel.model.walls.layout import corners_of, walls_of

SCENARIO = thz.Scenario.load("free-space", OFFICE)
PLACES_M = np.random.default_rng(0).uniform((0.2, 0.2, 0.9), (7.8, 5.8, 1.8), (10_000, 3))


def peer_scene() -> rt.Scene:
    scene = rt.load_scene()
    scene.frequency = SCENARIO.carrier_hz
    objects = []
    for index, wall in enumerate(walls_of(SCENARIO)):
        mesh = mi.Mesh(f"wall-{index}", vertex_count=4, face_count=2)
        parameters = mi.traverse(mesh)
        parameters["vertex_positions"] = corners_of(wall).ravel()
        parameters["faces"] = np.array([0, 1, 2, 0, 2, 3], np.uint32)
        parameters.update()
        material = rt.ITURadioMaterial(f"slab-{index}", wall.material, thickness=wall.thickness_m)
        objects.append(rt.SceneObject(mi_mesh=mesh, name=f"wall-{index}", radio_material=material))
    scene.edit(add=objects)
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.rx_array = scene.tx_array
    scene.add(rt.Transmitter("tx", position=list(SCENARIO.tx.position_m)))
    scene.add(rt.Receiver("rx", position=list(SCENARIO.rx.position_m)))
    return scene


def peer_paths_rate(scene: rt.Scene) -> Rate:
    """Its depth counts crossings too, so at 2 it finds fewer paths than we do."""
    solver = rt.PathSolver()
    places = count()

    def trace() -> None:
        scene.get("rx").position = PLACES_M[next(places)].tolist()
        solver(scene, max_depth=2, refraction=True).cir(out_type="numpy")

    trace()
    return lambda: 1 / seconds(trace)


def our_paths_rate() -> Rate:
    """Each place is a random waypoint, far from the last."""
    waypoints = [
        {"time_s": index + 1, "position_m": place_m} for index, place_m in enumerate(PLACES_M[:2000])
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the way between them leads through walls
        channel = thz.Channel(SCENARIO.replace({"rx.waypoints": waypoints}))
    times_s = count(1)
    channel.paths()
    return lambda: 200 / seconds(lambda: [channel.paths(next(times_s)) for _ in range(200)])


def peer_map_rate(scene: rt.Scene) -> Rate:
    """With its default of a million rays, which leaves about a hundred hits in a cell."""
    solver = rt.RadioMapSolver()
    plane = {"center": [4, 3, 1.2], "orientation": [0, 0, 0], "size": [8, 6], "cell_size": [0.08, 0.06]}

    def trace() -> None:
        solver(scene, max_depth=2, refraction=True, **plane).path_gain.numpy()

    trace()
    return lambda: 1 / seconds(trace)


def our_map_rate() -> Rate:
    middles = np.arange(100) + 0.5

    def trace() -> None:
        thz.coverage(SCENARIO, 0.08 * middles, 0.06 * middles, 1.2)

    trace()
    return lambda: 1 / seconds(trace)


def against_the_peer(name: str, ours: Rate, peer: Rate, at_least: float) -> Row:
    rates = side_by_side({"ours": ours, "peer": peer})
    detail = f"{1e3 / rates['ours']:.3g} ms against {1e3 / rates['peer']:.3g} ms"
    return Row(name, rates["ours"] / rates["peer"], "×", detail, at_least)


def rows() -> list[Row]:
    scene = peer_scene()
    return [
        against_the_peer(
            "paths at a new position, against `PathSolver`", our_paths_rate(), peer_paths_rate(scene), 100
        ),
        against_the_peer(
            "a map of 100 × 100 places, against `RadioMapSolver`", our_map_rate(), peer_map_rate(scene), 1
        ),
    ]
