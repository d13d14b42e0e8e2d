"""What every block is built on: a Python worker, kept safe inside a hierarchical block."""

import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from thzchannel.blocks.runtime import lifetime
from thzchannel.blocks.runtime.buffers import STOCK_BUFFER_BYTES, sample_arrays, size_output_buffer
from thzchannel.blocks.runtime.notices import NoiseClaim, OldLogger, describe

_WORK_DONE = -1
_NO_MAXIMUM = -1


class Worker:
    """Comes before a GNU Radio block class. It ends the run on an exception, which would else hang it."""

    running = False
    large_buffers: Sequence[tuple[Any, int]] = ()  # (block, port), with None for this block
    noise: NoiseClaim | None = None

    @cached_property
    def log(self: Any) -> Any:
        return getattr(self, "logger", None) or OldLogger(self.alias())

    def start(self) -> bool:
        # lock() and unlock() come through here too, so nothing is reset.
        self.running = True
        if self.noise:
            self.noise.note(runs=True)
        # GNU Radio notes the size that it allocated as a maximum, and at the next start that would make it
        # ignore the minimum.
        for block, port in self.large_buffers:
            (block or self).set_max_output_buffer(port, _NO_MAXIMUM)  # type: ignore[union-attr]
        return True

    def stop(self) -> bool:
        self.running = False
        if self.noise:
            self.noise.note(runs=False)
        return True

    def handle_general_work(self, *arguments: Any) -> int:
        try:
            return self._general_work(*arguments)
        except Exception as error:
            self.log.error(f"the stream ends here: {describe(error)}")
            return _WORK_DONE

    def _general_work(self, *arguments: Any) -> int:
        return super().handle_general_work(*arguments)  # type: ignore[misc]


class SampleWorker(Worker, gr.sync_block):
    """One sample out for each in, with cheaper calls: GNU Radio's own make a class for every array."""

    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        super().__init__(name, [np.complex64] * inputs, [np.complex64] * outputs)

    def handle_forecast(self, count: int, ports: int) -> list[int]:
        return [count] * ports

    def _general_work(self, *arguments: Any) -> int:
        count, _, inputs, outputs = arguments
        done = self.work(sample_arrays(inputs, count), sample_arrays(outputs, count))
        self.gateway.consume_each(done)
        return done


class Shell(gr.hier_block2):
    """Puts a worker behind buffers of a chosen size, and keeps it alive for as long as it may be called.

    A call of a Python block is costly, and the buffer *upstream* caps its size. So each input first goes
    through a stock copy block whose buffer we own.
    """

    def __init__(
        self,
        name: str,
        worker: Any,
        buffer_items: tuple[int, int],
        messages_in: tuple[str, ...] = (),
        messages_out: tuple[str, ...] = (),
    ) -> None:
        lifetime.release_unused()
        inputs, outputs = worker.input_signature(), worker.output_signature()
        super().__init__(name, inputs, outputs)
        self._worker = worker

        outer, worker.large_buffers = self._impl, []  # as an end, `self` would count as handed out
        for port in range(inputs.min_streams()):
            item_bytes = inputs.sizeof_stream_item(port)
            if buffer_items[0] * item_bytes > STOCK_BUFFER_BYTES:
                copy = blocks.copy(item_bytes)
                size_output_buffer(copy, 0, buffer_items[0], item_bytes)
                self.connect((outer, port), copy, (worker, port))
                worker.large_buffers.append((copy, 0))
            else:
                self.connect((outer, port), (worker, port))
        for port in range(outputs.min_streams()):
            item_bytes = outputs.sizeof_stream_item(port)
            size_output_buffer(worker, port, buffer_items[1], item_bytes)
            if buffer_items[1] * item_bytes > STOCK_BUFFER_BYTES:
                worker.large_buffers.append((None, port))
            self.connect((worker, port), (outer, port))

        inner, edges = worker.to_basic_block(), []
        for label in messages_in:
            self.message_port_register_hier_in(label)
            edges.append((outer, label, inner, label))
        for label in messages_out:
            self.message_port_register_hier_out(label)
            edges.append((inner, label, outer, label))
        for edge in edges:
            outer.primitive_msg_connect(*edge)
        weakref.finalize(self, _unhook, outer, edges).atexit = False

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


def _unhook(hier: Any, edges: list[tuple[Any, str, Any, str]]) -> None:
    """A hierarchical block with message ports refers to itself, and so would never be freed."""
    for edge in edges:
        # GNU Radio removes the edge, and then fails to cancel a subscription that there never was.
        with suppress(RuntimeError):
            hier.primitive_msg_disconnect(*edge)
    hier.disconnect_all()
