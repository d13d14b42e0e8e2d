"""The Python block that does the work inside each of our blocks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import gr

from thzchannel.blocks.runtime.buffers import sample_arrays
from thzchannel.blocks.runtime.noise_claim import NoiseClaim
from thzchannel.blocks.runtime.notices import OldLogger, describe

_WORK_DONE = -1
_NO_MAXIMUM = -1


class Worker:
    """Goes before a GNU Radio class in the bases. It ends the run on an exception, which would hang it."""

    running = False
    noise_claim: NoiseClaim | None = None
    # The buffers that are larger than GNU Radio's own: those of the copy blocks in front, and of these ports.
    input_copies: Sequence[Any] = ()
    large_outputs: Sequence[int] = ()

    @cached_property
    def log(self: Any) -> Any:
        return getattr(self, "logger", None) or OldLogger(self.alias())

    def start(self: Any) -> bool:
        # lock() and unlock() come through here too, so nothing is reset.
        self._set_running(True)
        # GNU Radio notes the size that it allocated as a maximum, and at the next start that would make it
        # ignore the minimum.
        for copy in self.input_copies:
            copy.set_max_output_buffer(0, _NO_MAXIMUM)
        for port in self.large_outputs:
            self.set_max_output_buffer(port, _NO_MAXIMUM)
        return True

    def stop(self) -> bool:
        self._set_running(False)
        return True

    def handle_general_work(self, *arguments: Any) -> int:
        try:
            return self._general_work(*arguments)
        except Exception as error:
            self.log.error(f"the stream ends here: {describe(error)}")
            return _WORK_DONE

    def _general_work(self, *arguments: Any) -> int:
        return super().handle_general_work(*arguments)  # type: ignore[misc]

    def _set_running(self, running: bool) -> None:
        self.running = running
        if self.noise_claim:
            self.noise_claim.set_running(running)


class SampleWorker(Worker, gr.sync_block):
    """One sample out for each in, with cheaper calls: GNU Radio's own make a class for every array."""

    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        super().__init__(name, [np.complex64] * inputs, [np.complex64] * outputs)

    def handle_forecast(self, count: int, ports: int) -> list[int]:
        return [count] * ports

    def _general_work(self, *arguments: Any) -> int:
        count, _input_counts, inputs, outputs = arguments
        done = self.work(sample_arrays(inputs, count), sample_arrays(outputs, count))
        self.gateway.consume_each(done)
        return done
