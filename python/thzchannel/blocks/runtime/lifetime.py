"""Keeps a block alive while a flowgraph has it, and no longer.

A flowgraph holds only the C++ half of a Python block, and crashes if the Python half is gone. GNU Radio tells
a block neither who connects it nor when they die, and a block with message ports holds its own C++ half, so
that half's death is no sign either. Hence the calls that make and cut edges are noted on their way to C++.
"""

import threading
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import blocks, gr

_Edge = tuple[tuple[int, ...], tuple[str, ...]]  # the ends' block ids, and their ports

_blocks: dict[int, Any] = {}  # those kept, by id
_unplaced: set[int] = set()  # handed out, and not yet seen in an edge, so that anything may hold them
_parents: dict[str, tuple[int, set[_Edge]]] = {}  # by name: a flowgraph's id, and its edges with our blocks
_lock = threading.RLock()


def keep(block: Any) -> None:
    """Hold a block whose C++ half has been asked for."""
    with _lock:
        _blocks[block.unique_id()] = block
        _unplaced.add(block.unique_id())


def release_unused() -> None:
    """Let go of the blocks that neither run nor have an edge in a living flowgraph."""
    with _lock:
        for name in [name for name, (_, edges) in _parents.items() if not (edges and _exists(name))]:
            del _parents[name]
        used = _unplaced.union(*(ids for _, edges in _parents.values() for ids, _ in edges))
        for block_id in _blocks.keys() - used:
            if not _blocks[block_id]._worker.running:
                del _blocks[block_id]


def _edges_in(parent: Any) -> set[_Edge]:
    name, unique_id = parent.symbol_name(), parent.unique_id()
    if name not in _parents or _parents[name][0] != unique_id:  # a dead block's name is given out again
        _parents[name] = unique_id, set()
    return _parents[name][1]


def _noting(verb: str) -> Callable[..., None]:
    def call(parent: Any, *ends_and_ports: Any) -> None:
        getattr(parent._impl, verb)(*ends_and_ports)
        ids = tuple(end.unique_id() for end in ends_and_ports[::2])
        edge = ids, tuple(map(str, ends_and_ports[1::2]))
        with _lock:
            if verb == "disconnect_all":
                _parents.pop(parent.symbol_name(), None)
            elif not _blocks.keys().isdisjoint(ids):
                edges = _edges_in(parent)
                (edges.discard if "disconnect" in verb else edges.add)(edge)
                _unplaced.difference_update(ids)

    return call


def _exists(block_name: str) -> bool:
    """GNU Radio refuses an alias that a living block has; it has no other way to ask."""
    try:
        blocks.message_strobe(pmt.PMT_NIL, 0).set_block_alias(block_name)
    except RuntimeError:
        return True
    return False


# The class has no methods of these names, but passes them on to its C++ half, so nothing is replaced.
for _verb in ("connect", "disconnect", "msg_connect", "msg_disconnect"):
    setattr(gr.hier_block2, f"primitive_{_verb}", _noting(f"primitive_{_verb}"))
gr.hier_block2.disconnect_all = _noting("disconnect_all")
