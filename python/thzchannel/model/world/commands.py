"""The one check of a command. It turns the keys of a link, or of a named thing, into plain changes.

A new key needs a field in `scenario.commands`, a class in `changes`, and a line here.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from thzchannel.errors import ThzChannelError
from thzchannel.model.interface import SetPhaseNoise, SetSnr
from thzchannel.model.world import changes as to
from thzchannel.model.world.changes import Changes
from thzchannel.model.world.ends import NOT_FOR_A_REPLAY
from thzchannel.model.world.node import Node
from thzchannel.model.world.surfaces import SurfaceSetting
from thzchannel.scenario import Scenario
from thzchannel.scenario.commands import (
    BlockerCommand,
    LinkCommand,
    NodeCommand,
    SurfaceCommand,
    TargetCommand,
    WorldCommand,
)
from thzchannel.scenario.messages import no_such_name, shown
from thzchannel.scenario.nodes import check_aim, no_such_node
from thzchannel.scenario.surface import checked_surface

_WEATHER_KEYS = ("rain_mm_per_h", "fog_g_m3")
_WORLD_KEYS = frozenset(WorldCommand.model_fields)
BEAM_OF_KEY = {"beam_direction_deg": "fixed", "codebook_index": "codebook", "weights": "weights"}


class _Addressee(NamedTuple):
    """The node that some of a command's keys are for."""

    node: Node
    peer: Node  # what its distance, and its heading from rest, count from
    conjugates_weights: bool  # whether the command's weights are W_R, and not W_T
    prefix: str = ""  # of its keys, as the user wrote them


class CommandReader:
    """Reads the commands of one channel or network."""

    def __init__(self, scenario: Scenario, nodes: Sequence[Node], link: tuple[int, int] | None) -> None:
        """`link` holds the nodes that keys call tx and rx. Without it, a command must name its node."""
        self._scenario = scenario
        self._nodes = {node.name: node for node in nodes}
        # The key that names a thing, and the method that reads a command to such a thing.
        self._things: dict[str, Callable[[Any, dict[str, Any]], Changes]] = {
            "node": self._read_node,
            "blocker": self._read_blocker,
            "surface": self._read_surface,
            "target": self._read_target,
        }
        self._link: tuple[_Addressee, _Addressee] | None = None
        if link is not None:
            tx, rx = (nodes[index] for index in link)
            self._link = (
                _Addressee(tx, peer=rx, conjugates_weights=False, prefix="tx_"),
                _Addressee(rx, peer=tx, conjugates_weights=True, prefix="rx_"),
            )

    def read(self, command: Mapping[str, Any]) -> Changes:
        """Return a command's changes, or raise its first problem in one line. It changes nothing yet."""
        keys = dict(command)
        for key in _WEATHER_KEYS:
            if self._scenario.replay and keys.get(key) is not None:
                raise ThzChannelError(f"{key} has no meaning with {NOT_FOR_A_REPLAY}")
        for thing, read_thing in self._things.items():
            name = keys.pop(thing, None)
            if name is not None:
                self._refuse_another_thing(thing, keys)
                return read_thing(name, keys)
        if self._link is not None:
            return self._read_link(keys, *self._link)
        return self._read_world(keys)

    def warm_up(self) -> None:
        """Build the validators, which would otherwise hold up the first command."""
        LinkCommand.checked({})
        NodeCommand.checked({})
        BlockerCommand.checked({})
        SurfaceCommand.checked({})
        TargetCommand.checked({})

    def _refuse_another_thing(self, thing: str, keys: dict[str, Any]) -> None:
        for other in self._things:
            if keys.pop(other, None) is not None:
                raise ThzChannelError(f"a command changes one thing; give only one of {thing} and {other}")

    def _read_link(self, keys: dict[str, Any], tx: _Addressee, rx: _Addressee) -> Changes:
        changes, values = _checked(LinkCommand, keys, "command")
        of_tx = {}
        of_rx = {}  # distance, speed and blockage belong to the receiver too
        for key, value in values.items():
            if key.startswith("tx_"):
                of_tx[key.removeprefix("tx_")] = value
            else:
                of_rx[key.removeprefix("rx_")] = value
        if of_tx:
            self._add_node(changes, tx, of_tx)
        if of_rx:
            self._add_node(changes, rx, of_rx)
        return changes

    def _read_node(self, name: Any, keys: dict[str, Any]) -> Changes:
        if not isinstance(name, str) or name not in self._nodes:
            raise ThzChannelError(no_such_node(name, self._nodes))
        node = self._nodes[name]
        changes, values = _checked(NodeCommand, keys, "node's command")
        self._add_node(changes, _Addressee(node, self._peer(node), node.conjugates_weights), values)
        return changes

    def _read_blocker(self, name: Any, keys: dict[str, Any]) -> Changes:
        index = self._blocker_index(name)
        changes, values = _checked(BlockerCommand, keys, "blocker's command")
        if "velocity_mps" in values:
            changes.scene.append(to.SetBlockerVelocity(index, values["velocity_mps"]))
        if "position_m" in values:
            changes.scene.append(to.SetBlockerPosition(index, values["position_m"]))
        return changes

    def _read_target(self, name: Any, keys: dict[str, Any]) -> Changes:
        targets = self._scenario.targets
        if not targets:
            raise ThzChannelError("the scenario has no target to move; add one to its targets")
        if not isinstance(name, str) or name not in targets:
            raise ThzChannelError(no_such_name("target", name, targets))
        changes, values = _checked(TargetCommand, keys, "target's command")
        held_s = max(node.held_s for node in self._nodes.values())
        if "velocity_mps" in values:
            changes.scene.append(to.SetTargetVelocity(name, held_s, values["velocity_mps"], targets[name]))
        if "position_m" in values:
            changes.scene.append(to.SetTargetPosition(name, held_s, values["position_m"]))
        return changes

    def _blocker_index(self, name: Any) -> int:
        names = [blocker.name for blocker in self._scenario.blockers]
        if not names:
            raise ThzChannelError("the scenario has no blocker to move; add one to its blockers")
        if isinstance(name, Integral) and not isinstance(name, bool) and 0 <= int(name) < len(names):
            return int(name)
        if isinstance(name, str) and name in names:
            return names.index(name)
        if isinstance(name, str) and any(names):
            raise ThzChannelError(no_such_name("blocker", name, filter(None, names)))
        raise ThzChannelError(f"blocker = {shown(name)}: give an index from 0 to {len(names) - 1}, or a name")

    def _read_surface(self, name: Any, keys: dict[str, Any]) -> Changes:
        surface = self._scenario.surfaces[checked_surface(name, self._scenario.surfaces)]
        changes, values = _checked(SurfaceCommand, keys, "surface's command")
        if "weights" in values and "aim_at" in values:
            raise ThzChannelError(f"weights and aim_at both set the cells of {name}; give only one")
        if "weights" in values:
            setting = SurfaceSetting.of_weights(name, surface, values["weights"])
            changes.surfaces.append(to.SetSurface(name, setting))
        if "aim_at" in values:
            for aim in values["aim_at"]:
                if aim not in self._nodes:
                    raise ThzChannelError(f"aim_at: {no_such_node(aim, self._nodes)}")
            changes.surfaces.append(to.SetSurface(name, SurfaceSetting(aim_at=values["aim_at"])))
        return changes

    def _read_world(self, keys: dict[str, Any]) -> Changes:
        changes, values = _checked(NodeCommand, keys, "node's command")
        for key in values:
            first = next(iter(self._nodes))
            raise ThzChannelError(f'{key} belongs to a node; say which, as in node = "{first}"')
        return changes

    def _peer(self, node: Node) -> Node:
        """Return the first node that this one serves, or else the first other node."""
        for name in (*self._scenario.served_by(node.name, node.aim_at), *self._nodes):
            if name != node.name:
                return self._nodes[name]
        return node  # it is alone, and hears only itself

    def _add_node(self, changes: Changes, addressee: _Addressee, values: dict[str, Any]) -> None:
        """Add the changes that one node's keys ask for."""
        node = addressee.node
        for key in values:
            node.check_key(key, prefix="" if key == "speed_mps" else addressee.prefix)
        if len(values) > 1:
            _check_one_of(values, ("position_m", "distance_m"), addressee, "both move")
            _check_one_of(values, ("aim_at", *BEAM_OF_KEY), addressee, "both set the beam of")
        if "velocity_mps" in values:
            changes.scene.append(to.SetVelocity(node, values["velocity_mps"]))
        if "speed_mps" in values:
            changes.scene.append(to.SetSpeed(node, values["speed_mps"], addressee.peer))
        if "position_m" in values:
            changes.scene.append(to.SetPosition(node, values["position_m"]))
        if "distance_m" in values:
            if addressee.peer is node:
                raise ThzChannelError(f"distance_m: {node.name} has no distance from itself; give position_m")
            changes.scene.append(to.SetDistance(node, values["distance_m"], addressee.peer))
        if "aim_at" in values:
            self._add_aim(changes, node, values["aim_at"])
        if "orientation_deg" in values:
            changes.scene.append(to.SetOrientation(node, values["orientation_deg"]))
        if "blockage_db" in values:
            changes.scene.append(to.SetBlockage(node, values["blockage_db"]))
        if "phase_noise_gain_db" in values:
            changes.noises.append(SetPhaseNoise(node.name, values["phase_noise_gain_db"]))
        for key, kind in BEAM_OF_KEY.items():
            if key in values:
                beam = node.commanded_beam(kind, values[key], addressee.conjugates_weights)
                changes.beams.append(to.SetBeam(node, beam))

    def _add_aim(self, changes: Changes, node: Node, aim_at: tuple[str, ...]) -> None:
        try:
            check_aim(node.name, aim_at, self._nodes, self._scenario.things)
        except ValueError as error:
            raise ThzChannelError(f"aim_at: {error}") from None
        changes.beams.append(to.SetBeam(node, node.aimed_beam(aim_at)))
        if node.tracks is not None:
            changes.scene.append(to.SetTracked(node, aim_at[0]))


def _checked(table: type[WorldCommand], keys: dict[str, Any], noun: str) -> tuple[Changes, dict[str, Any]]:
    """Return the changes to the world that a command asks for, and the values of its other keys.

    None stands for a key that is not given, except as the SNR.
    """
    if "fade_s" in keys and keys["fade_s"] is None:
        del keys["fade_s"]
    checked = table.checked(keys, noun)
    changes = Changes(checked.fade_s)
    others = {}
    for key in keys:
        value = getattr(checked, key)
        if key == "snr_db":
            changes.noises.append(SetSnr(value))
        elif value is None:
            continue
        elif key == "seed":
            changes.scene.append(to.SetSeed(value))
        elif key in _WEATHER_KEYS:
            changes.scene.append(to.SetWeather(key, value))
        elif key not in _WORLD_KEYS:
            others[key] = value
    return changes, others


def _check_one_of(given: Collection[str], rivals: Sequence[str], addressee: _Addressee, clash: str) -> None:
    found = [key if key == "distance_m" else addressee.prefix + key for key in rivals if key in given]
    if len(found) > 1:
        raise ThzChannelError(f"{found[0]} and {found[1]} {clash} {addressee.node.name}; give only one")
