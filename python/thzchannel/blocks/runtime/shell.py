"""What every block is built on: a hierarchical block that keeps a Python worker safe."""

import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from gnuradio import blocks, gr

from thzchannel.blocks.runtime import lifetime
from thzchannel.blocks.runtime.buffers import STOCK_BUFFER_BYTES, size_output_buffer
from thzchannel.blocks.runtime.notices import describe


class _MessageEdge(NamedTuple):
    """A connection between the shell's message port and the worker's."""

    source: Any
    source_port: str
    sink: Any
    sink_port: str


class Shell(gr.hier_block2):
    """Puts a worker behind buffers of a chosen size, and keeps it alive for as long as it may be called.

    A call of a Python block is costly, and the buffer *upstream* caps its size. So each input first goes
    through a stock copy block whose buffer we own.

    Inside, the shell is connected as `_impl`, its C++ half. As `self` it would count as its own parent.
    """

    def __init__(
        self,
        name: str,
        worker: Any,
        *,
        input_items: int = 0,
        output_items: int = 0,
        messages_in: Sequence[str] = (),
        messages_out: Sequence[str] = (),
    ) -> None:
        lifetime.release_unused()
        super().__init__(name, worker.input_signature(), worker.output_signature())
        self._worker = worker
        self._connect_inputs(input_items)
        self._connect_outputs(output_items)
        self._connect_messages(messages_in, messages_out)

    def to_basic_block(self) -> Any:
        lifetime.keep(self)
        return self._impl.to_basic_block()

    # GNU Radio's own versions of these recurse until they crash, in a hierarchical block with message ports.
    def set_processor_affinity(self, cores: list[int]) -> None:
        self._worker.set_processor_affinity(cores)

    def unset_processor_affinity(self) -> None:
        self._worker.unset_processor_affinity()

    def processor_affinity(self) -> list[int]:
        return self._worker.processor_affinity()

    def set_log_level(self, level: str) -> None:
        self._worker.set_log_level(level)

    def log_level(self) -> str:
        return self._worker.log_level()

    @contextmanager
    def _logging_refusal(self) -> Iterator[None]:
        """For setters: an exception in one that Qt called would abort the process."""
        try:
            yield
        except Exception as error:
            self._worker.log.error(f"command ignored: {describe(error)}")

    def _connect_inputs(self, items: int) -> None:
        signature = self._worker.input_signature()
        self._worker.input_copies = []
        for port in range(signature.min_streams()):
            item_bytes = signature.sizeof_stream_item(port)
            if items * item_bytes > STOCK_BUFFER_BYTES:
                copy = blocks.copy(item_bytes)
                size_output_buffer(copy, 0, items, item_bytes)
                self.connect((self._impl, port), copy, (self._worker, port))
                self._worker.input_copies.append(copy)
            else:
                self.connect((self._impl, port), (self._worker, port))

    def _connect_outputs(self, items: int) -> None:
        signature = self._worker.output_signature()
        self._worker.large_outputs = []
        for port in range(signature.min_streams()):
            item_bytes = signature.sizeof_stream_item(port)
            size_output_buffer(self._worker, port, items, item_bytes)
            if items * item_bytes > STOCK_BUFFER_BYTES:
                self._worker.large_outputs.append(port)
            self.connect((self._worker, port), (self._impl, port))

    def _connect_messages(self, messages_in: Sequence[str], messages_out: Sequence[str]) -> None:
        outer = self._impl
        inner = self._worker.to_basic_block()
        edges = []
        for port in messages_in:
            self.message_port_register_hier_in(port)
            edges.append(_MessageEdge(outer, port, inner, port))
        for port in messages_out:
            self.message_port_register_hier_out(port)
            edges.append(_MessageEdge(inner, port, outer, port))
        for edge in edges:
            outer.primitive_msg_connect(*edge)
        finalizer = weakref.finalize(self, _unhook, outer, edges)
        finalizer.atexit = False


def _unhook(hier: Any, edges: list[_MessageEdge]) -> None:
    """A hierarchical block with message ports refers to itself, and so would never be freed."""
    for edge in edges:
        # GNU Radio removes the edge, and then fails to cancel a subscription that there never was.
        with suppress(RuntimeError):
            hier.primitive_msg_disconnect(*edge)
    hier.disconnect_all()
