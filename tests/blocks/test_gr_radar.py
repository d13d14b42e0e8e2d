"""gr-radar's own estimators find our targets, and its simulator gives the same echo."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fft, gr

import thzchannel as thz
from flowgraphs import PATIENCE_S, error_db, finish
from radar import monostatic
from reference import C

radar = pytest.importorskip(
    "gnuradio.radar", reason="gr-radar is not installed; Debian's package has that name"
)
pytestmark = pytest.mark.slow

RATE = 125_000_000
CARRIER_HZ = 300e9
KEY = "packet_len"


def through_radar(x, range_m, closing_mps, isolation_db, snr_db=None):
    target = {"position_m": [range_m, 0, 1.5], "velocity_mps": [-closing_mps, 0, 0], "turn_back_after_m": 5}
    return thz.apply(monostatic({"car": target}, isolation_db, reference_path="car"), x, RATE, snr_db)


def packet_source(graph, samples, vlen=1):
    """Return a block that gives these samples as one packet, with room for all of it."""
    items = np.size(samples) // vlen
    framing = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, vlen, items, KEY)
    framing.set_min_output_buffer(2 * items)
    graph.connect(blocks.vector_source_c(np.ravel(samples), True, vlen), framing)
    return framing


def first_estimate(graph, estimator):
    store = blocks.message_debug()
    graph.msg_connect(estimator, "Msg out", store, "store")
    graph.start()
    deadline_s = time.monotonic() + PATIENCE_S
    while not store.num_messages() and time.monotonic() < deadline_s:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    message = store.get_message(0)
    pairs = [pmt.nth(index, message) for index in range(pmt.length(message))]
    return {str(pmt.nth(0, pair)): pmt.to_python(pmt.nth(1, pair)) for pair in pairs}


@pytest.mark.parametrize(("range_m", "closing_mps"), [(60, 20), (135, -31)])
def test_its_fmcw_estimator_finds_the_target(range_m, closing_mps):
    part, sweep_hz = 2**15, 80e6
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    generator = radar.signal_generator_fmcw_c(RATE, part, part, part, -sweep_hz / 2, sweep_hz, 1, KEY)
    graph.connect(generator, blocks.head(gr.sizeof_gr_complex, 3 * part), sink)
    finish(graph)
    sent = np.array(sink.data())
    beat = sent * through_radar(sent, range_m, closing_mps, isolation_db=135, snr_db=0).conj()

    graph = gr.top_block()
    source = packet_source(graph, beat)
    estimator = radar.estimator_fmcw(RATE, CARRIER_HZ, sweep_hz, part, part, False)
    for index, port in enumerate(["Msg in CW", "Msg in UP", "Msg in DOWN"]):
        chain = [radar.split_cc(index, [part] * 3, KEY), radar.ts_fft_cc(part, KEY)]
        for block in chain:
            block.set_min_output_buffer(6 * part)
        peak = radar.find_max_peak_c(RATE, -120, 2, [0, 0], False, KEY)
        graph.connect(source, *chain, peak)
        graph.msg_connect(peak, "Msg out", estimator, port)
    found = first_estimate(graph, estimator)
    assert found["range"] == pytest.approx([range_m], abs=C / (2 * sweep_hz))
    assert found["velocity"] == pytest.approx([closing_mps], abs=RATE / part * C / (2 * CARRIER_HZ))


@pytest.mark.parametrize(("range_m", "closing_mps"), [(18, 20), (40, -31)])
def test_its_ofdm_estimator_finds_the_target(range_m, closing_mps):
    size, prefix, count = 256, 64, 128
    symbols = 1j ** np.random.default_rng(0).integers(4, size=(count, size))
    bodies = np.fft.ifft(np.fft.ifftshift(symbols, axes=1)) * np.sqrt(size)
    sent = np.hstack([bodies[:, -prefix:], bodies]).ravel()
    heard = through_radar(sent, range_m, closing_mps, isolation_db=np.inf, snr_db=0)

    graph = gr.top_block()
    divide = radar.ofdm_divide_vcvc(size, size, [], 0, KEY)
    chain = [
        radar.ofdm_cyclic_prefix_remover_cvc(size, prefix, KEY),
        fft.fft_vcc(size, True, [], True),
        divide,
        fft.fft_vcc(size, True, fft.window.blackmanharris(size), False),
        radar.transpose_matrix_vcvc(size, count, KEY),
        fft.fft_vcc(count, False, fft.window.blackmanharris(count), False),
        radar.transpose_matrix_vcvc(count, size, KEY),
    ]
    for block in chain:
        block.set_min_output_buffer(2 * size)
    detector = radar.os_cfar_2d_vc(size, [10, 10], [0, 0], 0.78, 30, KEY)
    graph.connect(packet_source(graph, heard), *chain[:2], (divide, 1))
    graph.connect(packet_source(graph, symbols, size), (divide, 0))
    graph.connect(*chain[2:], detector)

    range_step_m = C / (2 * RATE)
    top_mps = RATE / (size + prefix) / 2 * C / (2 * CARRIER_HZ)
    axes = ("range", size, [0, size * range_step_m], "velocity", count, [0, top_mps, -top_mps, 0])
    estimator = radar.estimator_ofdm(*axes, True)
    graph.msg_connect(detector, "Msg out", estimator, "Msg in")
    found = first_estimate(graph, estimator)
    assert found["range"] == pytest.approx([range_m], abs=range_step_m)
    assert found["velocity"] == pytest.approx([closing_mps], abs=2 * top_mps / count)


def test_its_simulator_gives_the_same_level_delay_and_doppler_shift():
    count = 4096
    faster = 3e8 / C  # its light is, so all its lengths must be longer
    tones = np.exp(2j * np.pi * np.outer(np.arange(count), [-1100, -300, 700]) / count).sum(axis=1)
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    simulator = radar.static_target_simulator_cc(
        [10 * faster], [faster], [faster**2], [0], [0], RATE, CARRIER_HZ, 0, False, False, KEY
    )
    simulator.set_min_output_buffer(2 * count)
    graph.connect(packet_source(graph, tones), simulator, blocks.head(gr.sizeof_gr_complex, count), sink)
    finish(graph)

    link = monostatic(
        {"ball": {"position_m": [10, 0, 1.5], "velocity_mps": [-1, 0, 0], "turn_back_after_m": 5}},
        subband_hz=1e9,
    )
    ours = thz.apply(link, tones, RATE, level="physical")[100:-100].astype(complex)
    theirs = np.array(sink.data())[100:-100]
    ratio = np.vdot(ours, theirs) / np.vdot(ours, ours)
    assert abs(ratio) == pytest.approx(1, abs=0.001)
    assert error_db(theirs, ratio * ours) < -60  # it leaves out the carrier's phase
