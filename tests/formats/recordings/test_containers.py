"""Each container is written by its own library, or by GNU Radio, and must give back the tone."""

import gzip
import io
import json
import struct
import tarfile
import tracemalloc
import wave
import zlib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat, wavfile

import recordings
import thzchannel as thz
from command_line import refusal, succeeds
from thzchannel import ThzChannelError, ThzChannelWarning
from thzchannel.formats.recordings import open_recording
from thzchannel.formats.recordings.verification import verify
from thzchannel.formats.recordings.wav_output import wav_header

pytestmark = pytest.mark.filterwarnings("error::thzchannel.ThzChannelWarning", "error::RuntimeWarning")

TONE = (0.5 * np.exp(2j * np.pi * 0.0537 * np.arange(2000))).astype(np.complex64)
IQ = TONE.view(np.float32).reshape(-1, 2)
IQ16 = np.round(IQ * 2**15).astype("<i2")
TWO = np.array([TONE, TONE[::-1]])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def holds(name, expected=TONE, rate=None, atol=2**-15, **flags):
    with open_recording(name, **flags) as recording:
        list(verify(recording))
        found = np.hstack([recording.read(0, 777), recording.read(777, recording.length)])
    np.testing.assert_allclose(found, np.atleast_2d(expected), atol=atol)
    assert recording.sample_rate == rate


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)


PCM16 = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 2_000_000, 8_000_000, 4, 16))
DATA = chunk(b"data", IQ16.tobytes())


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_integer_wav(width):
    counts = np.round(IQ.astype(float) * 2 ** (8 * width - 1)).astype("<i4") + 128 * (width == 1)
    with wave.open("a.cf32", "wb") as file:
        file.setparams((2, width, 2_000_000, 0, "NONE", ""))
        file.writeframes(counts.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
    holds("a.cf32", rate=2e6, atol=max(2.0 ** (1 - 8 * width), 1e-7))


@pytest.mark.parametrize(
    ("saved", "flags", "expected"),
    [(IQ.astype(float), {}, TONE), (IQ[:, 0], {}, TONE.real), (IQ, {"channels": 2}, IQ.T)],
)
def test_float_wav_and_real_channels(saved, flags, expected):
    wavfile.write("a.wav", 48000, saved)
    holds("a.wav", expected, 48e3, **flags)


@pytest.mark.parametrize(
    ("form", "chunks"),
    [
        (
            b"RIFF",
            chunk(b"JUNK", b"odd") + PCM16 + chunk(b"auxi", b"<xml/>") + DATA + chunk(b"LIST", b"INFO"),
        ),
        (b"RIFF", chunk(b"fmt ", b"\xfe\xff" + PCM16[10:] + struct.pack("<HHIH14x", 22, 16, 3, 1)) + DATA),
        (
            b"RF64",
            chunk(b"ds64", struct.pack("<QQQI", 0, 8000, 2000, 0))
            + PCM16
            + chunk(b"data", IQ16.tobytes(), 2**32 - 1)
            + chunk(b"LIST", b"INFO"),
        ),
    ],
    ids=["other-chunks", "extensible", "rf64"],
)
def test_wav_chunks_are_walked(form, chunks):
    Path("a.wav").write_bytes(chunk(form, b"WAVE" + chunks))
    holds("a.wav", rate=2e6)
    with pytest.warns(ThzChannelWarning, match="WAV header says, not as cf32"):
        holds("a.wav", rate=2e6, datatype="cf32")
    Path("a.wav").write_bytes(Path("a.wav").read_bytes()[:-400])
    with pytest.raises(ThzChannelError, match=r"truncated.*WAV"):
        holds("a.wav")


@pytest.mark.parametrize("size", [0, 2**32 - 1])
def test_an_unfinished_wav_is_read_to_its_end(size):
    Path("a.wav").write_bytes(
        chunk(b"RIFF", b"WAVE" + PCM16 + chunk(b"data", IQ16.tobytes() + b"\1", size), size)
    )
    with pytest.warns(ThzChannelWarning, match="unfinished"):
        holds("a.wav", rate=2e6)


def test_a_wav_past_four_gibibytes_is_rf64():
    with Path("a.wav").open("wb") as file:
        file.write(wav_header(1, 2**30, 2e9))
        file.seek(8 * (2**30 - len(TONE)), 1)  # sparse, so it takes no room
        file.write(TONE.tobytes())
        size = file.tell()
    with Path("a.wav").open("rb") as file:
        assert struct.unpack("<4s16xQQ", file.read(36)) == (b"RF64", size - 8, 2**33)
    with open_recording("a.wav") as recording:
        assert recording.read(2**30 - len(TONE), recording.length).tolist() == [TONE.tolist()]


ARRAYS = {
    "vector": (TONE, TONE),
    "column": (TONE[:, None].astype(">c16"), TONE),
    "iq-columns": (IQ, TONE),
    "iq-rows": (IQ.T.copy(), TONE),
    "iq-shorts": (IQ16, TONE),
    "channel-rows": (TWO, TWO),
    "channel-columns": (TWO.T.copy(), TWO),
    "fortran": (np.asfortranarray(TWO), TWO),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays_from_numpy_and_matlab(name):
    saved, expected = ARRAYS[name]
    np.save("a.npy", saved)
    holds("a.npy", expected)
    for compressed in (False, True):
        savemat(
            "a.mat", {"note": "text", "fs": 2e6, "signal": saved, "s": {"a": 1}}, do_compression=compressed
        )
        holds("a.mat", expected, 2e6)


def test_matlab_doubles_that_are_stored_as_integers_are_not_scaled():
    savemat("a.mat", {"x": IQ16, "fs": 30.72})
    data = bytearray(Path("a.mat").read_bytes())
    data[144] = 6  # the class of doubles
    Path("a.mat").write_bytes(data)
    holds("a.mat", IQ16 @ [1, 1j])


def test_several_matlab_signals_need_a_name():
    savemat("a.mat", {"tx": TONE[::-1], "rx": TONE})
    with pytest.raises(ThzChannelError, match="tx, rx; name one with --variable"):
        holds("a.mat")
    holds("a.mat", variable="rx")


def test_a_long_compressed_variable_takes_little_memory():
    savemat("a.mat", {"x": np.full(6_000_000, 1j, np.complex64)}, do_compression=True)
    tracemalloc.start()
    with open_recording("a.mat") as recording:
        list(verify(recording))
        assert recording.read(5_999_999, 6_000_000) == 1j
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24e6  # half of the variable


def record_with_gnu_radio(kind, detached, jump_s=0.0):
    gr, blocks, pmt = map(pytest.importorskip, ("gnuradio.gr", "gnuradio.blocks", "pmt"))
    tags = [
        (0, "rx_rate", pmt.from_double(2e6)),
        (0, "rx_time", pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(0.5))),
        (450, "note", pmt.intern("a longer header")),
        (1000, "rx_time", pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(0.5005 + jump_s))),
    ]
    tags = [gr.tag_utils.python_to_tag([at, pmt.intern(key), value, pmt.PMT_F]) for at, key, value in tags]
    if kind == "float":
        source, size, code = blocks.vector_source_c(TONE, False, 1, tags), 8, blocks.GR_FILE_FLOAT
    else:
        source, size, code = blocks.vector_source_s(IQ16.ravel(), False, 2, tags), 4, blocks.GR_FILE_SHORT
    sink = blocks.file_meta_sink(
        size, "a.cfile", 32e3, 1, code, kind != "pairs", 300, pmt.make_dict(), detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("kind", ["float", "short", "pairs"])
def test_file_meta_sink(kind, detached):
    record_with_gnu_radio(kind, detached)
    holds("a.cfile", rate=2e6)
    holds("a.cfile" + ".hdr" * detached, rate=2e6)
    Path("a.cfile").write_bytes(Path("a.cfile").read_bytes()[:-40])
    with pytest.raises(ThzChannelError, match=r"truncated.*File Meta Sink"):
        holds("a.cfile")


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_after_an_overflow_and_a_kill(detached):
    record_with_gnu_radio("float", detached, jump_s=0.01)
    headers = Path("a.cfile" + ".hdr" * detached)
    before, key, after = headers.read_bytes().rpartition(b"bytes\x0b")
    headers.write_bytes(before + key + bytes(8) + after[8:])
    with pytest.warns(ThzChannelWarning) as caught:
        holds("a.cfile", rate=2e6)
    assert ["unfinished" in str(caught[0].message), "20000 lost" in str(caught[1].message)] == [True] * 2


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda file: file.write(IQ16.tobytes()), "not finite.*--format"),
        (lambda file: file.write((IQ16 // 512).tobytes()), "not finite.*--format"),
        (lambda file: file.write((IQ16 // 512 + 40).tobytes()), "out of range.*--format"),
        (lambda file: file.write((IQ16 // 256 + 128).astype("u1").tobytes()), "--format"),
        (lambda file: file.write(TONE.astype(complex).tobytes()), "--format"),
        (lambda file: file.write(b"MATLAB 7.3 MAT-file".ljust(512)), "MATLAB 7.3.*-v7"),
        (lambda file: savemat(file, {"x": TONE}, format="4"), "MATLAB 4"),
        (lambda file: np.savez(file, TONE), "npz"),
        (lambda file: np.save(file, np.ones((3, 4, 5))), r"shape \(3, 4, 5\)"),
        (lambda file: np.save(file, np.arange(9, dtype=np.int64)), "int64"),
        (lambda file: np.savetxt(file, IQ, delimiter=",", header="I,Q"), "text"),
        (lambda file: file.write(gzip.compress(TONE.tobytes())), "gzip"),
    ],
)
def test_what_is_not_cf32_is_not_read_as_such(write, cause):
    with Path("a.cf32").open("wb") as file:
        write(file)
    with pytest.raises(ThzChannelError, match=cause):
        holds("a.cf32")


def test_floats_read_as_integers_get_a_warning():
    TONE.tofile("a.ci16")
    with pytest.warns(ThzChannelWarning, match="look like cf32"), open_recording("a.ci16") as recording:
        list(verify(recording))
    IQ16.tofile("a.ci16")
    holds("a.ci16")


def test_the_wrong_type_ends_the_command_with_no_output(capfd):
    IQ16.tofile("a.cf32")
    assert "not finite" in refusal("apply a.cf32 out --sample-rate 2M", capfd)


@pytest.mark.parametrize("ports", [1, 2])
def test_wav_and_npy_output_open_in_their_libraries(ports):
    savemat("in.mat", {"x": TONE, "fs": 1e6}, do_compression=True)
    for name in ("out.wav", "out.npy"):
        succeeds(f"apply in.mat {name} --sample-rate 2M --scenario free-space --set rx.array=[1,{ports}]")
    channel = thz.Channel(thz.Scenario.load("free-space", {"rx.array": [1, ports]}))
    expected = thz.apply(channel, TONE, sample_rate=2e6)
    rate, frames = wavfile.read("out.wav")
    np.testing.assert_allclose(frames.view(np.complex64).T.squeeze(), expected, atol=1e-5)
    np.testing.assert_allclose(np.load("out.npy"), expected, atol=1e-5)
    assert (rate, len(list(Path().iterdir()))) == (2e6, 3)


def test_an_rtl_sdrs_recording_as_wav_equals_the_raw_one():
    source = recordings.write_adsb("in.cu8", recordings.adsb_messages(5))
    wavfile.write("in.wav", 2_000_000, np.fromfile(source, np.uint8).reshape(-1, 2))
    succeeds("apply in.wav out")
    succeeds(f"apply {source} raw.cf32 --sample-rate 2M")
    assert Path("out.sigmf-data").read_bytes() == Path("raw.cf32").read_bytes()
    assert json.loads(Path("out.sigmf-meta").read_text())["global"]["core:sample_rate"] == 2e6


def test_a_wav_of_many_data_chunks_is_joined():
    data = IQ16.tobytes()
    cuts = [0, 0, 2048, 2048, 2051, 4099, len(data)]  # empty chunks, and odd ones that split a sample
    blocks = [chunk(b"kiwi", bytes(10)) + chunk(b"data", data[a:b]) for a, b in pairwise(cuts)]
    whole = chunk(b"RIFF", b"WAVE" + PCM16 + b"".join(blocks))
    Path("a.wav").write_bytes(whole)
    holds("a.wav", rate=2e6)
    for missing in (40, len(blocks[-1])):
        Path("a.wav").write_bytes(whole[:-missing])
        with pytest.raises(ThzChannelError, match="truncated"):
            holds("a.wav")
    Path("a.wav").write_bytes(chunk(b"RIFF", b"WAVE" + PCM16 + b"".join(blocks)[:-41], size=100))
    with pytest.warns(ThzChannelWarning, match="unfinished"):
        holds("a.wav", TONE[:-10], rate=2e6)


TIMES = np.arange(2000) / 2e6
MATLAB_FILES = {
    "I + j Q": {"Q": TONE.imag, "I": TONE.real[:, None], "Fs": 2e6},
    "idata + j qdata": {"idata": IQ16[:, 0], "qdata": IQ16[:, 1], "t": TIMES},
    "x_Real + j x_Imag": {"x_Imag": TONE.imag, "x_Real": TONE.real, "time": TIMES + 1},
    "s.re + j s.im": {"s": {"re": TONE.real, "im": TONE.imag, "empty": [], "fs": 2e6}},
    "capture.iq": {"t": TIMES, "capture": {"note": "text", "iq": TONE}},
    "a.b.x": {"fs": 1e6, "a": {"b": {"x": TONE, "sample_rate": 2e6}}},
    "runs{2}": {"runs": np.array(["text", TONE], object), "settings": {"fs": 2e6}},
}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("taken", MATLAB_FILES)
def test_matlab_structs_and_parts_give_the_signal_and_say_which(taken, compressed):
    savemat("a.mat", MATLAB_FILES[taken], do_compression=compressed)
    holds("a.mat", rate=2e6)
    with open_recording("a.mat") as recording:
        assert f"variable {taken};" in recording.notes[0]


def test_matlab_variables_are_named_by_the_user_where_they_are_in_doubt(capfd):
    savemat(
        "a.mat", {"a": TONE.real, "b": TONE.imag, "s": {"I": TONE.real, "Q": TONE.imag}, "z": {"c": TONE}}
    )
    for variable in ("a,b", "s", "s.I", "Q", "z.c"):
        holds("a.mat", variable=variable)
    holds("a.mat", TONE.real, variable="s.I,")
    succeeds("apply a.mat out --sample-rate 2M --variable z --scenario free-space")
    assert "Took the variable z.c" in capfd.readouterr().out
    for variables, cause in [({"a": TONE.real, "b": TONE.imag}, "are a, b;"), ({"t": TIMES}, "only times")]:
        savemat("a.mat", variables)
        with pytest.raises(ThzChannelError, match=cause):
            holds("a.mat")


def test_a_matlab_signal_beside_a_struct_of_settings_is_still_taken():
    savemat("a.mat", {"x": TONE.real, "settings": {"taps": [1, 0.5j]}})
    with pytest.warns(ThzChannelWarning, match="x is taken"):
        holds("a.mat", TONE.real)


def record_with_a_relative_rate(relative_rate, times=(), segment=300):
    gr, blocks, pmt = map(pytest.importorskip, ("gnuradio.gr", "gnuradio.blocks", "pmt"))
    tags = []
    for at, whole_s, fraction_s in times:
        value = pmt.make_tuple(pmt.from_uint64(whole_s), pmt.from_double(fraction_s))
        tags.append(gr.tag_utils.python_to_tag([at, pmt.intern("rx_time"), value, pmt.PMT_F]))
    sink = blocks.file_meta_sink(8, "a.cfile", 2e6, relative_rate, blocks.GR_FILE_FLOAT, True, segment)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(TONE, False, 1, tags), sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize("segment", [300, 1500, 2000])
@pytest.mark.parametrize("relative_rate", [0.25, 1, 4, 0.96])
def test_file_meta_sinks_relative_rate_is_found_from_its_times(relative_rate, segment):
    record_with_a_relative_rate(relative_rate, segment=segment)
    holds("a.cfile", rate=2e6 * relative_rate)


@pytest.mark.parametrize(("relative_rate", "segment"), [(1, 300), (1, 10**6), (0.25, 300)])
def test_a_late_first_time_tag_is_no_loss_but_a_later_jump_is(relative_rate, segment):
    rate = 2e6 * relative_rate
    first = (1100, 1_700_000_000, 0.5)
    record_with_a_relative_rate(relative_rate, [first], segment)
    holds("a.cfile", rate=rate)
    record_with_a_relative_rate(relative_rate, [first, (1600, 1_700_000_000, 0.5 + 570 / rate)], segment)
    with pytest.warns(ThzChannelWarning, match="70 lost"):
        holds("a.cfile", rate=rate)


def test_a_relative_rate_under_a_radios_clock_could_be_bursts():
    record_with_a_relative_rate(0.25, [(0, 100, 0.5)])
    with pytest.warns(ThzChannelWarning, match="bursts"):
        holds("a.cfile", rate=5e5)


def sdrangel_header(bits):
    start = struct.pack("<IQQII", 2_000_000, 435_000_000, 1_600_000_000_000, bits, 0)
    return start + struct.pack("<I", zlib.crc32(start))


@pytest.mark.parametrize("headers", [1, 2])
@pytest.mark.parametrize(("bits", "stored"), [(16, IQ16), (24, np.round(IQ * 2**23).astype("<i4"))])
def test_sdrangel(bits, stored, headers):
    Path("a.cf32").write_bytes(sdrangel_header(bits) * headers + stored.tobytes())
    holds("a.cf32", rate=2e6)


def test_sdrangels_old_header_is_not_taken_for_samples():
    Path("a.sdriq").write_bytes(sdrangel_header(16)[:24] + IQ16.tobytes())
    with pytest.raises(ThzChannelError, match=r"SDRangel header.*24 bytes"):
        holds("a.sdriq", datatype="ci16")


WAVEFORM = b"{WAVEFORM-8001:#" + IQ16.tobytes() + b"}"


@pytest.mark.parametrize(
    "content",
    [
        b"{TYPE:SMU-WV}{CLOCK:2000000}{LEVEL OFFS:6,6}{EMPTYTAG-4:#   }" + WAVEFORM,
        b"{TYPE: SMU-WV, 837236424}\r\n{COMMENT: a {b} c-1: d} {CLOCK: 2.0E+06}\n"
        + WAVEFORM.replace(b":#", b": #", 1),
        b"{TYPE:SMU-WV,0}" + WAVEFORM + b"{CLOCK:2e6}{CONTROL LIST WIDTH4-11:#}{CLOCK:1}}{SAMPLES:2000}",
    ],
    ids=["plain", "spaced", "any-order"],
)
def test_rohde_and_schwarz_waveform(content):
    Path("a.wv").write_bytes(content)
    holds("a.wv", rate=2e6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"{TYPE:SMU-MWV,0}" + WAVEFORM, "SMU-MWV"),
        (b"{TYPE:SMU-WV,0}{W" + WAVEFORM[1:], "WWAVEFORM is encrypted"),
        (b"{TYPE:SMU-WV,0}" + WAVEFORM[:-41], "truncated"),
    ],
    ids=["segments", "encrypted", "cut"],
)
def test_a_waveform_that_cannot_be_read_is_named(content, cause):
    Path("a.wv").write_bytes(content)
    with pytest.raises(ThzChannelError, match=cause):
        holds("a.wv", datatype="ci16")


def write_iq_tar(stored, **fields):
    fields = {"Samples": 2000, "Clock": "2e+006", "Format": "complex", "DataType": stored.dtype.name} | fields
    elements = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    xml = f"<RS_IQ_TAR_FileFormat>{elements}<DataFilename>x.bin</DataFilename></RS_IQ_TAR_FileFormat>"
    with tarfile.open("a.iq.tar", "w") as archive:
        for name, content in {"view.xslt": b"<a/>", "x.bin": stored.tobytes(), "a.xml": xml.encode()}.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


@pytest.mark.parametrize(
    ("stored", "fields", "expected"),
    [
        (IQ, {}, TONE),
        (IQ.astype(float) * 4, {"ScalingFactor": 0.25}, TONE),
        (IQ16, {"ScalingFactor": 2**-15}, TONE),
        (IQ16.astype("<i4"), {}, IQ16 @ [1, 1j]),
        (IQ[:, 0], {"Format": "real"}, TONE.real),
        (np.column_stack([2 * abs(TONE), np.angle(TONE)]), {"Format": "polar", "ScalingFactor": 0.5}, TONE),
    ],
)
def test_iq_tar_is_read_in_volts(stored, fields, expected):
    write_iq_tar(stored, **fields)
    holds("a.iq.tar", expected, rate=2e6)


def test_iq_tar_of_two_channels_or_too_few_samples():
    write_iq_tar(TWO.T.copy().view(np.float32), NumberOfChannels=2)
    with pytest.warns(ThzChannelWarning, match="interleaved"):
        holds("a.iq.tar", TWO, rate=2e6)
    write_iq_tar(IQ[:1000])
    with pytest.raises(ThzChannelError, match="Samples is 2000, but its data holds 1000"):
        holds("a.iq.tar")
