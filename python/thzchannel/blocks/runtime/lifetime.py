"""Keeps a block alive while a flowgraph has it, and no longer.

A flowgraph holds only the C++ half of a Python block, and crashes if the Python half is gone. GNU Radio tells
a block neither who connects it nor when they die. So when a flowgraph asks for the C++ half of one of our
blocks, we find that flowgraph on the call stack, and from then on note the edges that it makes and cuts.
GNU Radio's classes, and the flowgraphs that hold none of our blocks, are left as they are.
"""

import inspect
import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import pmt
from gnuradio import blocks, gr

_CONNECTING_CALLS = ("primitive_connect", "primitive_msg_connect")
_DISCONNECTING_CALLS = ("primitive_disconnect", "primitive_msg_disconnect")
_FRAMES_SEARCHED = 5


class _Edge(NamedTuple):
    """A stream or message connection. A block that is connected alone has one id and no ports."""

    block_ids: tuple[int, ...]
    ports: tuple[str, ...]

    @classmethod
    def of(cls, blocks_and_ports: tuple[Any, ...]) -> "_Edge":
        """Read the arguments of a connecting call: a block, its port, another block, its port."""
        block_ids = tuple(block.unique_id() for block in blocks_and_ports[0::2])
        ports = tuple(str(port) for port in blocks_and_ports[1::2])
        return cls(block_ids, ports)


class _Parent:
    """The edges to our blocks in one flowgraph or hierarchical block.

    It outlives that one's Python half, whose C++ half may still be part of another flowgraph.
    """

    def __init__(self, flowgraph: Any) -> None:
        self.name = flowgraph.symbol_name()
        self.edges: set[_Edge] = set()
        # The flowgraph passes these calls on to its C++ half, unless it has attributes of their names.
        for name in _CONNECTING_CALLS:
            setattr(flowgraph, name, _followed_by(getattr(flowgraph, name), self._add_edge))
        for name in _DISCONNECTING_CALLS:
            setattr(flowgraph, name, _followed_by(getattr(flowgraph, name), self._remove_edge))
        flowgraph.disconnect_all = _followed_by(flowgraph.disconnect_all, self.edges.clear)

    def _add_edge(self, *blocks_and_ports: Any) -> None:
        edge = _Edge.of(blocks_and_ports)
        for block_id in edge.block_ids:
            block = _our_blocks.get(block_id)
            if block is not None:
                _kept[block_id] = block
                self.edges.add(edge)
                _parents[self.name] = self  # a dead flowgraph's name is given out again

    def _remove_edge(self, *blocks_and_ports: Any) -> None:
        self.edges.discard(_Edge.of(blocks_and_ports))


_lock = threading.RLock()
_our_blocks: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()  # by id
_parents: dict[str, _Parent] = {}  # by name
_kept: dict[int, Any] = {}  # by id
_kept_for_good: dict[int, Any] = {}  # we do not know who has these


def keep(block: Any) -> None:
    """Take note of a block whose C++ half has been asked for."""
    flowgraph = _connecting_flowgraph()
    with _lock:
        _our_blocks[block.unique_id()] = block
        if flowgraph is None:
            _kept_for_good[block.unique_id()] = block
        elif "_thzchannel_parent" not in vars(flowgraph):
            flowgraph._thzchannel_parent = _Parent(flowgraph)


def release_unused() -> None:
    """Let go of the blocks that neither run nor have an edge in a living flowgraph."""
    with _lock:
        connected_ids: set[int] = set()
        for parent in list(_parents.values()):
            if not parent.edges or not _exists(parent.name):
                del _parents[parent.name]
                continue
            for edge in parent.edges:
                connected_ids.update(edge.block_ids)
        for block_id in _kept.keys() - connected_ids:
            if not _kept[block_id]._worker.running:
                del _kept[block_id]


def _connecting_flowgraph() -> Any:
    """Return the flowgraph whose `connect` or `disconnect` has called us, or None if something else has."""
    frame = inspect.currentframe()
    for _ in range(_FRAMES_SEARCHED):
        frame = frame.f_back if frame else None
        if frame and frame.f_globals.get("__name__") == gr.hier_block2.__module__:
            caller = frame.f_locals.get("self")
            if isinstance(caller, gr.hier_block2):
                return caller
    return None


def _followed_by(call: Callable[..., None], note: Callable[..., None]) -> Callable[..., None]:
    def call_and_note(*arguments: Any) -> None:
        call(*arguments)
        with _lock:
            note(*arguments)

    return call_and_note


def _exists(block_name: str) -> bool:
    """GNU Radio refuses an alias that a living block has; it has no other way to ask."""
    try:
        blocks.message_strobe(pmt.PMT_NIL, 0).set_block_alias(block_name)
    except RuntimeError:
        return True
    return False
