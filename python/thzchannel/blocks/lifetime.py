"""Keeps a block alive while a flowgraph has it, and no longer.

A flowgraph holds only the C++ half of a Python block, and crashes if the Python half is gone. GNU Radio tells
a block neither who connects it nor when they die, so both are found out here.
"""

import threading
from collections import Counter
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

import pmt
from gnuradio import blocks, gr

_CHANGE_OF_CONNECTIONS = {"connect": 1, "msg_connect": 1, "disconnect": -1, "msg_disconnect": -1}


@dataclass
class _Parent:
    """A top block or a hierarchical block, and how many connections each of our blocks has in it."""

    unique_id: int
    connections: Counter[Any] = field(default_factory=Counter)


_parents: dict[str, _Parent] = {}
_kept_for_ever: set[Any] = set()
_lock = threading.RLock()


def note_use(block: Any, caller: FrameType) -> None:
    """Take note that `caller` has asked for the block's C++ half. An unknown one may hold it for ever."""
    if caller.f_code.co_name == "<listcomp>" and caller.f_back:  # a frame of its own before Python 3.12
        caller = caller.f_back
    parent, verb = caller.f_locals.get("self"), getattr(caller.f_locals.get("func"), "__name__", "")
    with _lock:
        if not (isinstance(parent, gr.hier_block2) and verb in _CHANGE_OF_CONNECTIONS):
            _kept_for_ever.add(block)
        elif parent is not block:
            name, unique_id = parent.symbol_name(), parent.unique_id()
            # A name is given out again once its owner has died.
            if name not in _parents or _parents[name].unique_id != unique_id:
                _parents[name] = _Parent(unique_id)
            _parents[name].connections[block] += _CHANGE_OF_CONNECTIONS[verb]


def release_unused() -> None:
    with _lock:
        for name, parent in list(_parents.items()):
            is_alive = _exists(name)
            for block, count in list(parent.connections.items()):
                if not (is_alive and count) and not block._worker.running:
                    del parent.connections[block]
            if not parent.connections:
                del _parents[name]


def _exists(block_name: str) -> bool:
    """GNU Radio refuses an alias that a living block has; it has no other way to ask."""
    try:
        blocks.message_strobe(pmt.PMT_NIL, 0).set_block_alias(block_name)
    except RuntimeError:
        return True
    return False
