"""Keeps a block alive while a flowgraph has it, and no longer.

A flowgraph holds only the C++ half of a Python block, and crashes if the Python half is gone. GNU Radio tells
a block neither who connects it nor when they die, so both are found out here.
"""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from types import FrameType
from typing import Any

import pmt
from gnuradio import blocks, gr

_VERBS = ("connect", "disconnect", "msg_connect", "msg_disconnect")

_Edge = tuple[tuple[int, str], ...]  # each end's block id and port


@dataclass
class _Parent:
    """A top block or a hierarchical block, and the edges that each of our blocks has in it.

    A count would not do: one call may make two edges that two calls remove, and a call may fail.
    """

    unique_id: int
    edges: dict[Any, set[_Edge]] = field(default_factory=dict)


_parents: dict[str, _Parent] = {}
_kept_for_ever: set[Any] = set()
_lock = threading.RLock()


def note_use(block: Any, caller: FrameType) -> None:
    """Take note that `caller` has asked for the block's C++ half. An unknown one may hold it for ever."""
    if caller.f_code.co_name == "<listcomp>" and caller.f_back:  # a frame of its own before Python 3.12
        caller = caller.f_back
    parent, verb = caller.f_locals.get("self"), getattr(caller.f_locals.get("func"), "__name__", "")
    if parent is block and verb in _VERBS:
        return
    edges = _edges_of(block, caller.f_locals) if verb in _VERBS else None
    with _lock:
        if not (edges and isinstance(parent, gr.hier_block2)):
            _kept_for_ever.add(block)
            return
        name, unique_id = parent.symbol_name(), parent.unique_id()
        # A name is given out again once its owner has died.
        if name not in _parents or _parents[name].unique_id != unique_id:
            _parents[name] = _Parent(unique_id)
        held = _parents[name].edges.setdefault(block, set())
        if verb.endswith("disconnect"):
            held -= edges
        else:
            held |= edges


def release_unused() -> None:
    with _lock:
        for name, parent in list(_parents.items()):
            is_alive = _exists(name)
            for block, edges in list(parent.edges.items()):
                if not (is_alive and edges) and not block._worker.running:
                    del parent.edges[block]
            if not parent.edges:
                del _parents[name]


def _edges_of(block: Any, arguments: Mapping[str, Any]) -> set[_Edge] | None:
    """Return the block's edges among the arguments of one of the verbs; None if they are not as expected."""
    try:
        points = arguments.get("points") or [
            (arguments[end], arguments[f"{end}port"]) for end in ("src", "dst")
        ]
        pairs = [(point, 0) if hasattr(point, "to_basic_block") else point for point in points]
        ends = [(pair[0].unique_id(), str(pair[1])) for pair in pairs]
    except (AttributeError, LookupError, TypeError):
        return None
    edges: list[_Edge] = [*pairwise(ends)] or [(ends[0],)]
    return {edge for edge in edges if block.unique_id() in dict(edge)}


def _exists(block_name: str) -> bool:
    """GNU Radio refuses an alias that a living block has; it has no other way to ask."""
    try:
        blocks.message_strobe(pmt.PMT_NIL, 0).set_block_alias(block_name)
    except RuntimeError:
        return True
    return False
