"""What every block is built on: a Python worker, kept safe inside a hierarchical block."""

import math
import mmap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pmt
from gnuradio import blocks, gr

from thzchannel.errors import ThzChannelError

SAMPLE_BYTES = gr.sizeof_gr_complex
WORK_DONE = -1
# Buffers up to this many samples are no larger than GNU Radio's own.
STOCK_BUFFER_SAMPLES = 8192
_BUFFERED_S = 0.02


def describe(error: Exception) -> str:
    """Return one line for the log."""
    text = str(error) if isinstance(error, ThzChannelError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split())


def stream_buffer_samples(rate: float, ports: int) -> int:
    """Large enough to hide the cost of a call, and short enough that a slider acts at once."""
    return max(min(int(rate * _BUFFERED_S), 2**18, 2**22 // ports), STOCK_BUFFER_SAMPLES)


class Worker:
    """Comes before a GNU Radio block class, and turns an exception, which would hang the run, into its end."""

    running = False

    def start(self) -> bool:
        # lock() and unlock() come through here too, so nothing is reset.
        self.running = True
        return True

    def stop(self) -> bool:
        self.running = False
        return True

    def handle_general_work(self, *arguments: Any) -> int:
        try:
            return super().handle_general_work(*arguments)  # type: ignore[misc]
        except Exception as error:
            self.logger.error(f"the stream ends here: {describe(error)}")  # type: ignore[attr-defined]
            return WORK_DONE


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
        _release_unused_workers()
        inputs, outputs = worker.input_signature(), worker.output_signature()
        super().__init__(name, inputs, outputs)
        self._worker = worker
        with _workers_lock:
            _workers.append((self.symbol_name(), worker))

        for port in range(inputs.min_streams()):
            item_bytes = inputs.sizeof_stream_item(port)
            if buffer_items[0] * item_bytes > STOCK_BUFFER_SAMPLES * SAMPLE_BYTES:
                copy = blocks.copy(item_bytes)
                _size_buffer(copy, 0, buffer_items[0], item_bytes)
                self.connect((self, port), copy, (worker, port))
            else:
                self.connect((self, port), (worker, port))
        for port in range(outputs.min_streams()):
            _size_buffer(worker, port, buffer_items[1], outputs.sizeof_stream_item(port))
            self.connect((worker, port), (self, port))
        for label in messages_in:
            self.message_port_register_hier_in(label)
            self.msg_connect(self, label, worker, label)
        for label in messages_out:
            self.message_port_register_hier_out(label)
            self.msg_connect(worker, label, self, label)

    @contextmanager
    def _logging_refusal(self) -> Iterator[None]:
        """For setters: an exception in one that Qt called would abort the process."""
        try:
            yield
        except Exception as error:
            self._worker.logger.error(f"command ignored: {describe(error)}")


def _size_buffer(block: Any, port: int, items: int, item_bytes: int) -> None:
    # GNU Radio warns when it has to round a buffer up to whole pages.
    step = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, item_bytes)
    items = -(-items // step) * step
    if items * item_bytes < STOCK_BUFFER_SAMPLES * SAMPLE_BYTES:
        block.set_max_output_buffer(port, items)
    else:
        block.set_min_output_buffer(port, items)


# A flowgraph holds only the C++ half of a Python block, and crashes if the Python half is gone. So workers
# are held here, each with its shell's name, until no flowgraph holds that shell.
_workers: list[tuple[str, Any]] = []
_workers_lock = threading.Lock()


def _release_unused_workers() -> None:
    with _workers_lock:
        _workers[:] = [(name, worker) for name, worker in _workers if worker.running or _exists(name)]


def _exists(block_name: str) -> bool:
    """GNU Radio refuses an alias that a living block has; it has no other way to ask."""
    try:
        blocks.message_strobe(pmt.PMT_NIL, 0).set_block_alias(block_name)
    except RuntimeError:
        return True
    return False
