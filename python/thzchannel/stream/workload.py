"""How a stream cuts its samples into blocks and chunks, and shares them between threads."""

from collections.abc import Sequence

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import PADDING
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.stations import Receiver, Room, Rows
from thzchannel.support.threads import Threads

_FEW_PORTS = 4
_CHUNK_OF_FEW_PORTS = 2**15  # Python's work on each chunk costs them more than leaving the cache does
_CHUNK_OF_MANY_PORTS = 2**13
_SHORTEST_SHARED_CHUNK = 2**14  # threads meet at the interpreter's lock after each kernel
_LATENCIES_PER_CHUNK = 2**5  # of a long filter, whose transforms are several latencies long
_CHUNKS_PER_THREAD = 16  # waking a thread can take as long as a chunk
_BLOCK_VALUES = 2**22  # samples times ports
_LONE_SUBBAND_BLOCK = 2**12  # the stages keep a stream for every sub-band
_LEAST_SHARED_WORK = 2**16  # samples times port pairs; less is not worth waking a thread for


class Workload:
    """A *block* of input is stored at once. A *chunk* of one receiver's output is one thread's job."""

    def __init__(self, plans: Sequence[StreamPlan], most_ports: int, latency: int) -> None:
        options = plans[0].options
        self._threads = options.threads
        self._links = len(plans)
        self._port_pairs = sum(plan.link.ends.tx.ports * plan.link.ends.rx.ports for plan in plans)
        self.workers = Threads(options.threads - 1)

        chunk = _CHUNK_OF_FEW_PORTS if most_ports <= _FEW_PORTS else _CHUNK_OF_MANY_PORTS
        if self._threads > 1:
            chunk = max(chunk, _SHORTEST_SHARED_CHUNK)
        if not all(plan.is_short for plan in plans):
            chunk = max(chunk, _LATENCIES_PER_CHUNK * latency)
        chunks = 1 if self._threads == 1 else -(-self._threads * _CHUNKS_PER_THREAD // self._links)
        longest_block = _BLOCK_VALUES // most_ports if options.subband is None else _LONE_SUBBAND_BLOCK
        self.block = min(chunk * chunks, max(longest_block, 2 * latency))
        self._chunk = min(chunk, self.block)

    def give_room(self, receivers: Sequence[Receiver]) -> None:
        """Give each thread buffers that serve every receiver in turn."""
        shape = (max(receiver.ports for receiver in receivers), 2, self._chunk + 3 * PADDING)
        for _ in range(self._threads):
            total = aligned_zeros(shape)
            one_link = aligned_zeros(shape) if self._links > 1 else total
            for receiver in receivers:
                receiver.rooms.append(Room(total[: receiver.ports], one_link[: receiver.ports]))

    def render(
        self,
        receivers: Sequence[Receiver],
        outputs: Sequence[Rows],
        start: int,
        noise_power: float,
        grain: int,
    ) -> None:
        """Fill each receiver's output from sample `start` on. Chunks of whole grains waste no work."""
        count = outputs[0][0].size
        threads = self._threads if count * self._port_pairs >= _LEAST_SHARED_WORK else 1
        if threads == 1 and count <= self._chunk:
            for receiver, rows in zip(receivers, outputs, strict=True):
                receiver.render(0, start, 0, rows, noise_power)
                receiver.radio.process(rows, start)
            return

        grain = max(grain, PADDING)
        parts = threads if len(receivers) < 2 * threads else 1
        even_share = -(-count // (parts * grain)) * grain
        chunk = min(self._chunk - self._chunk % grain or self._chunk, even_share)
        # The heaviest come first, and all threads draw from one list, so that a faster thread takes more.
        listed = sorted(zip(receivers, outputs, strict=True), key=lambda pair: -len(pair[0].routes))
        jobs = iter([(receiver, rows, at) for receiver, rows in listed for at in range(0, count, chunk)])

        def render_chunks(worker: int) -> None:
            for receiver, rows, at in jobs:
                receiver.render(worker, start, at, [row[at : at + chunk] for row in rows], noise_power)

        self.workers.map(render_chunks, range(threads))
        for receiver, rows in listed:
            receiver.radio.process(rows, start)
