"""Round trips of srsRAN-sized bursts through a ZeroMQ bridge, beside the same bridge with a copy block.

The peer is a second process. It works in strict lock-step: each burst goes out only when the last is back.
"""

import argparse
import json
import subprocess
import sys
import time

import numpy as np

SAMPLE_RATE = 23.04e6
BURST_SAMPLES = 23_040
STALL_MS = 60_000


def peer_round_trips_s(bursts: int) -> list[float]:
    """Be a radio as srsRAN's: a REP socket sends on request, and a REQ socket asks with one byte."""
    import zmq

    burst = np.exp(2j * np.pi * 0.01 * np.arange(BURST_SAMPLES)).astype(np.complex64).tobytes()
    with zmq.Context() as context, context.socket(zmq.REP) as transmit, context.socket(zmq.REQ) as receive:
        for socket in (transmit, receive):
            socket.rcvtimeo, socket.linger = STALL_MS, 0
        transmit.bind("tcp://127.0.0.1:*")
        print(transmit.last_endpoint.decode(), flush=True)
        receive.connect(input())
        times_s = []
        for _ in range(bursts):
            transmit.recv()
            began = time.perf_counter()
            transmit.send(burst)
            back = 0
            while back < len(burst):
                receive.send(b"\xff")
                back += len(receive.recv())
            times_s.append(time.perf_counter() - began)
            if back != len(burst):
                raise RuntimeError(f"{back} bytes came back for {len(burst)}")
    return times_s


def round_trips_s(block: object, bursts: int) -> np.ndarray:
    """Return the round trips that a peer in another process sees through `block`."""
    from gnuradio import gr, zeromq

    command = [sys.executable, __file__, "--peer", "--bursts", str(bursts)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
        source = zeromq.req_source(gr.sizeof_gr_complex, 1, peer.stdout.readline().strip(), 100, False, -1)
        # With less room, the source keeps the end of each burst until its wait for the next has timed out.
        source.set_min_output_buffer(0, 2**18)
        sink = zeromq.rep_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*", 100, False, -1)
        graph = gr.top_block()
        graph.connect(source, block, sink)
        graph.start()
        printed, _ = peer.communicate(sink.last_endpoint() + "\n")
        graph.stop()
        graph.wait()
    if peer.returncode:
        raise RuntimeError("the bridge stalled")
    return np.array(json.loads(printed))


def measure(bursts: int = 5000) -> dict[str, dict[str, float]]:
    """Return each bridge's median and 99th percentile round trip, in milliseconds."""
    from gnuradio import blocks, gr

    import thzchannel.blocks

    bridges = {
        "copy": blocks.copy(gr.sizeof_gr_complex),
        "indoor": thzchannel.blocks.channel("indoor", SAMPLE_RATE, snr_db=20),
    }
    results = {}
    for name, block in bridges.items():
        # The first trips wait for the sockets to connect.
        times_ms = 1e3 * round_trips_s(block, bursts + 10)[10:]
        results[name] = {"median_ms": np.median(times_ms), "p99_ms": np.percentile(times_ms, 99)}
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=5000)
    parser.add_argument("--peer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.peer:
        print(json.dumps(peer_round_trips_s(options.bursts)))
        return
    print(f"Round trip of {BURST_SAMPLES} samples, which last 1 ms:")
    for name, result in measure(options.bursts).items():
        print(f"  {name:<8}median {result['median_ms']:.2f} ms, 99th percentile {result['p99_ms']:.2f} ms")


if __name__ == "__main__":
    main()
