"""The `[nodes.NAME]` tables: several radios in one place."""

from collections.abc import Collection, Iterable
from typing import Any

from pydantic import model_validator

from thzchannel.scenario import limits
from thzchannel.scenario.end import End, Names
from thzchannel.scenario.messages import no_such_name
from thzchannel.scenario.sections import Budget

CLOSEST_ENDS_M = 1e-6
TRACKING_BEAMS = ("steer", "focus", "strongest")


class NodeSettings(End, Budget):
    """One radio of a network, which also takes every key of `[tx]` and of `[budget]`.

    Two or more nodes make a network, whose file has no `[tx]`, `[rx]` or `[budget]`.
    """

    aim_at: Names = ()
    """The name of another node, a surface or a target, or a list of names. This node starts facing the first,
    and `"steer"` or `"focus"` makes a beam for each.
    """
    conjugate_weights: bool = False
    """Takes `weights` as W_R, whose conjugate is applied, and not as W_T. Setting `rx.weights` of a chosen
    `link` turns it on, and any other new `weights` turn it off.
    """

    @property
    def end(self) -> End:
        return End.model_construct(**{key: getattr(self, key) for key in End.model_fields})

    @property
    def budget(self) -> Budget:
        return Budget.model_construct(**{key: getattr(self, key) for key in Budget.model_fields})

    @model_validator(mode="after")
    def _check_aim(self) -> "NodeSettings":
        if self.beam in TRACKING_BEAMS and not self.aim_at:
            raise ValueError(f'beam "{self.beam}" follows other nodes; name them in aim_at')
        if self.facing != "level" and not (self.aim_at or self.is_turned_by_hand):
            raise ValueError(f'facing "{self.facing}" points at another node; name it in aim_at')
        return self


def no_such_node(name: Any, names: Iterable[str]) -> str:
    """Say that this is no node's name, and what is."""
    return no_such_name("node", name, names)


def no_link_to_itself(name: str) -> str:
    return (
        f"{name} has no link to itself; name two different nodes, or set isolation_db so that it hears itself"
    )


def check_aim(name: str, aim_at: tuple[str, ...], nodes: Collection[str], things: Collection[str]) -> None:
    """Raise ValueError unless the node can aim at all of these."""
    for target in aim_at:
        if target not in nodes and target not in things:
            others = [other for other in (*nodes, *things) if other != name]
            raise ValueError(no_such_name("node, surface or target" if things else "node", target, others))
        if target == name:
            raise ValueError("a node cannot aim at itself; name another")


def check_nodes(nodes: dict[str, NodeSettings], things: Collection[str], hear_themselves: bool) -> None:
    """Raise ValueError unless the nodes make a network. One is enough if it hears itself."""
    fewest = 1 if hear_themselves else 2
    if not fewest <= len(nodes) <= limits.NODES:
        raise ValueError(
            f"a network has 2 to {limits.NODES} nodes, not {len(nodes)}; change the [nodes] tables"
        )
    for name, node in nodes.items():
        try:
            check_aim(name, node.aim_at, nodes, things)
        except ValueError as error:
            raise ValueError(f"nodes.{name}.aim_at: {error}") from None
