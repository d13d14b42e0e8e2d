"""Damaged files give finite values or one line that names the file: never a traceback or NaN.

FUZZ_CASES and FUZZ_SEED set the length and the seed of the slow run.
"""

import gzip
import io
import json
import os
import random
import re
import struct
import tarfile
import warnings
import zlib
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from thzchannel import Scenario, ThzChannelError, ThzChannelWarning
from thzchannel.analysis.fitting.reading import read_measurements
from thzchannel.cli import lists
from thzchannel.formats.arrays import read_positions, read_weights
from thzchannel.formats.patterns import read_pattern
from thzchannel.formats.recordings import open_recording
from thzchannel.formats.recordings.sigmf_output import output_metadata
from thzchannel.formats.recordings.verification import verify
from thzchannel.formats.traces import read_trace
from thzchannel.model.air.hitran import LineByLine
from thzchannel.model.air.state import Air
from thzchannel.model.air.table import Tabulated
from thzchannel.model.replay.measured_taps import MeasuredTaps
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.sources import preset_text

NUMBERS = (
    b"0 -0 1 -1 2 0.5 90 180 360 1e308 -1e308 1e-320 1e999 1e30 nan inf -inf NaN 1,5 1.000,5 1_0".split()
)
VALUES = [
    *NUMBERS,
    b"9" * 30,
    b"9" * 5000,
    *b'null true [] {} [[]] [null] "" "a" "\\ud800" "\\u0000"'.split(),
]
MARKS = [
    *(bytes([byte]) for byte in b",;\t \n\r\"'#[]{}():=.-+e%\\/\0\xff"),
    *(letter.encode() for letter in "²٣−°µ\u00a0\u2028\x85İ"),
    b"[" * 2000,
    b" GHz",
]
TOKEN = re.compile(rb'[-+]?\d[\d.]*(?:[eE][-+]?\d+)?|"[^"\n]*"|\[[^][]*\]|\{[^{}]*\}')


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        at, lines, tokens = rng.randrange(len(data) + 1), data.split(b"\n"), list(TOKEN.finditer(data))
        line, kind = rng.randrange(len(lines)), rng.randrange(10)
        if kind < 4 and tokens:
            token, value = rng.choice(tokens), rng.choice(VALUES)
            # Keeping the width gets a value past the checks of fixed columns.
            value = value.rjust(len(token[0]))
            everywhere = kind == 0 and len(value) < 50
            data = (
                data.replace(token[0], value)
                if everywhere
                else data[: token.start()] + value + data[token.end() :]
            )
        elif kind < 7:
            data = data[:at] + rng.choice(MARKS) + data[at + rng.randrange(2) :]
        elif kind == 7:
            data = data[:at] + data[at + rng.choice([1, 5, 50, len(data)]) :]
        elif kind == 8:
            data = data[:at] + rng.randbytes(1) + data[at + 1 :]
        else:
            lines[line : line + 1] = rng.choice([[], [lines[line]] * 2, [rng.choice(lines)]])
            data = b"\n".join(lines)
    return data


def traced(path):
    trace = read_trace(Scenario.load("free-space", {"paths.file": path, "carrier_hz": 60e9}))
    return trace.gain, trace.aod_deg, trace.aoa_deg, trace.parities, trace.walls.assumed_legs


def pattern(path):
    return vars(read_pattern(path)).values()


def lines(path):
    return [LineByLine(Air(280, 1000, 10), [str(path)])(np.array([550e9, 557e9]))]


def hapi(path):
    path.with_suffix(".data").write_text(PAR)
    return lines(path)


def recording(path):
    path.with_suffix(".sigmf-data").write_bytes(bytes(64))
    with open_recording(str(path)) as opened:
        list(verify(opened))
        json.dumps(output_metadata(opened.metadata, 1, 1e6, 3e11, {}))
        samples = opened.read(0, opened.length)
    return [np.nan_to_num(samples)]  # a stray NaN in a recording is passed on, with a warning


def scenario(path):
    loaded = Scenario.load(path)
    assert Scenario.from_toml(loaded.to_toml()) == loaded
    return []


def response(path):
    taps = MeasuredTaps(Replay(file=path), carrier_hz=300e9)
    return taps.delays_s, taps.gains(np.array([0.0, 1.5e-3])), taps.level_db, taps.first_path_s


def hdf5_file(file, arrays):
    with h5py.File(file, "w") as opened:
        opened.update(arrays)


def typed_list(path):
    return [lists.quantities(path.name, os.fsdecode(path.read_bytes()), "Hz")]


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def npy(values):
    return saved(np.save, values)


def file_meta():
    counts = {"strt": 149, "bytes": 16}
    values = {key: struct.pack(">BQ", 11, value) for key, value in counts.items()}
    values |= {key: struct.pack(">Bi", 3, value) for key, value in (("type", 1), ("size", 4), ("version", 0))}
    values |= {"cplx": b"\0", "rx_rate": struct.pack(">Bd", 4, 1e6)}
    values["rx_time"] = struct.pack(">BIBQBd", 12, 2, 11, 0, 4, 0)
    header = b"".join(b"\x09\x07\x02\0" + bytes([len(key)]) + key.encode() + values[key] for key in values)
    return (header + b"\x06" + bytes(16)) * 2


def sdriq():
    start = struct.pack("<IQQII", 10**6, 10**9, 0, 24, 0)
    return start + struct.pack("<I", zlib.crc32(start)) + bytes(32)


def kiwi_wav():
    block = b"kiwi\x0a\0\0\0" + bytes(10) + b"data\x08\0\0\0" + bytes(range(8))
    return saved(wavfile.write, 12000, np.ones((0, 2), np.int16))[:36] + block * 3


def measurements(path):
    found, _ = read_measurements(path, FREE_SPACE)
    return [each.values for each in found]


def archive(members=None):
    members = members or {"é/a.sigmf-meta": SIGMF.encode(), "é/a.sigmf-data": bytes(64)}
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as tar:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return file.getvalue()[:5120]


def grid(row):
    return "".join(row.format(theta, phi) for phi in range(0, 360, 90) for theta in (0, 90, 180))


PAR = " 11   18.577385 5.240E-20 3.477E-03.10390.486   23.79440.750.000000\n"
HAPI_FORMATS = {
    "molec_id": "%2d", "iso": "%1d", "nu": "%12.6f", "sw": "%10.3E", "a": "%10.3E", "gamma_air": "%5.4f",
    "gamma_self": "%5.3f", "elower": "%10.4f", "n_air": "%4.2f", "delta_air": "%8.6f",
}  # fmt: skip
SIGMF = """{"global": {"core:datatype": "ci8", "core:sample_rate": 1e6, "core:num_channels": 2,
"core:offset": 0, "core:trailing_bytes": 4,
"core:extensions": [{"name": "x", "version": "1", "optional": true}]},
"captures": [{"core:sample_start": 0, "core:frequency": 1e9, "core:header_bytes": 4},
{"core:sample_start": 6}],
"annotations": [{"core:sample_start": 1, "core:sample_count": 3, "core:freq_lower_edge": 0.9e9,
"core:freq_upper_edge": 1.1e9}]}"""
IQ_TAR_XML = b"""<RS_IQ_TAR_FileFormat><Samples>8</Samples><Clock>1e6</Clock><Format>polar</Format>
<DataType>float32</DataType><ScalingFactor>0.5</ScalingFactor><NumberOfChannels>1</NumberOfChannels>
<DataFilename>x</DataFilename></RS_IQ_TAR_FileFormat>"""
STRUCT = {"t": np.arange(4) / 1e6, "s": {"I": np.ones(4), "Q": np.ones(4), "c": np.array([1, "a"], object)}}
FREE_SPACE = Scenario.load("free-space")
CUT = "4\n0 0\n90 10.5\n180 25\n270 10\n"
SWEEP = "".join(f"{ghz} 0.1 0 0.5 {ghz} 0.5 {ghz} 0.1 0\n" for ghz in (299, 300, 301))
SERIES = {"h": np.full((3, 4), 0.1j), "tau_ns": np.arange(4.0), "dt": 1e-3, "fc": 300e9}
SAMPLES = {
    "paths.csv": (
        traced,
        "title\nDelay (ns),gain_db,phase_deg,"
        "aod_azimuth_deg,aod_elevation_deg,aoa_azimuth_deg,aoa_elevation_deg\n"
        "10,-80,90,10.5,-2,-169.5,2\n20,-100,180,40,-1,120,1\n25,-99,0,10.5,-60,-169.5,-60\n",
    ),
    "qd.json": (
        traced,
        '{"TX":0,"RX":1,"Delay":[[1e-8,2e-8]],"Gain":[[-77.5,-90]],"Phase":[[0,1]],"AODAZ":[[0,40]],'
        '"AODEL":[[90,80]],"AOAAZ":[[180,120]],"AOAEL":[[90,100]]}\n',
    ),
    "Tx0Rx1.txt": (traced, "2\n1e-8,2e-8\n-77.5,-90\n0,1\n90,80\n0,40\n90,100\n180,120\n0\n"),
    "a.p2m": (
        traced,
        "# a\n1\n1 2\n-77 1e-8 0\n1 0 -77.5 10 1e-8 90 180 90 0\nTx-Rx\n0 0 2\n3 0 2\n"
        "2 1 -90 20 1.6678e-8 143.1 180 143.1 0\nTx-R-Rx\n0 0 2\n1.5 0 0\n3 0 2\n",
    ),
    "table.csv": (
        lambda path: [Tabulated([str(path)], None)(np.array([2e11]))],
        "f;loss\nGHz;dB/km\n100;0,5\n250;1.234,5\n300;2\n",
    ),
    "pattern.csv": (pattern, "zenith_deg,azimuth_deg,gain_dbi,phase_deg\n" + grid("{},{},-3.5,10\n")),
    "pattern.msi": (pattern, f"NAME x\nGAIN 15.5 dBi\nHORIZONTAL {CUT}VERTICAL {CUT}"),
    "cst.txt": (
        pattern,
        "Theta [deg.] Phi [deg.] Abs(Theta)[dBi] Phase(Theta)[deg.] "
        "Abs(Phi )[dBi] Phase(Phi )[deg.]\n------\n" + grid(" {} {} 1.5e+00 20.0 -3.0 40.0\n"),
    ),
    "cst.ffs": (
        pattern,
        "// CST Farfield Source File\n// zAxis\n0 0 1\n// Radiated Power\n1\n1\n1\n3e11\n// samples\n4 3\n"
        "// Phi, Theta, Re(E_Theta)\n" + grid("{1} {0} 1.5 0 0 2\n"),
    ),
    "hfss.ffd": (pattern, "0 180 3\n0 270 4\nFrequencies 1\nFrequency 3e11\n" + grid("7.5 0 0 2\n")),
    "feko.ffe": (
        pattern,
        "##File Type: Far field\n#Frequency: 3E+11\n#U-Vector: (1, 0, 0)\n#Efficiency: 0.5\n"
        "#No. of Theta Samples: 3\n#No. of Phi Samples: 4\n"
        "# Theta Phi Re(Etheta) Im(Etheta) Re(Ephi) Im(Ephi) Directivity(Theta) Directivity(Phi)\n"
        + grid("{} {} 1.5 0 0 2 -3 -999.99\n"),
    ),
    "hfss.csv": (
        pattern,
        "Theta [deg]"
        + "".join(f",GainTotal [] - Freq='300GHz' Phi='{phi}deg'" for phi in range(0, 360, 90))
        + "".join(f"\n{theta},1,2.5,1,1" for theta in (0, 90, 180)),
    ),
    "a.wav": (recording, saved(wavfile.write, 48000, np.ones((8, 2), np.int16))),
    "a.npy": (recording, npy(np.ones((8, 2), np.float32))),
    "a.mat": (recording, saved(savemat, {"x": np.ones(4, complex), "fs": 1e6, "note": "a"})),
    "packed.mat": (recording, saved(savemat, {"x": np.ones(4, complex), "fs": 1e6}, do_compression=True)),
    "struct.mat": (recording, saved(savemat, STRUCT)),
    "kiwi.wav": (recording, kiwi_wav()),
    "a.sdriq": (recording, sdriq()),
    "a.wv": (recording, b"{TYPE:SMU-WV,0}{CLOCK:1e6}{SAMPLES:2}{EMPTYTAG-3:#  }{WAVEFORM-9:#abcdefgh}"),
    "a.iq.tar": (recording, archive({"a.xml": IQ_TAR_XML, "x": bytes(64)})[:2048]),
    "links.csv": (
        measurements,
        "Freq,LOS flag,distance_m,path_loss_db\n300,1,1,82\n300,1,2,88\n300,1,4,94\n300,0,4,99\n140,1,1,75\n",
    ),
    "half.csv": (
        pattern,
        "theta_deg,phi_deg,gain_dbi\n"
        + "".join(f"{t},{p},1.5\n" for t in (0, 45, 90) for p in range(0, 360, 90)),
    ),
    "a.cfile": (recording, file_meta()),
    "a.sigmf.gz": (recording, gzip.compress(archive(), mtime=0)),
    "lines.par": (lines, PAR + PAR.replace(" 11   18", " 71   25")),
    "lines.header": (hapi, json.dumps({"order": list(HAPI_FORMATS), "format": HAPI_FORMATS, "extra": []})),
    "positions.csv": (
        lambda path: [read_positions(path)],
        'x_m,y_mm,z_m,note\n0,0.5,1,"a, b"\n0,1.5 mm,2,\n',
    ),
    "positions.npy": (lambda path: [read_positions(path)], npy(np.eye(3))),
    "weights.npy": (lambda path: [read_weights(path)], npy(np.ones((2, 2), complex))),
    "a.sigmf-meta": (recording, SIGMF),
    "a.sigmf": (recording, archive()),
    "scenario.toml": (scenario, re.sub(r" *#.*", "", preset_text("indoor"))),
    "link.s2p": (response, "# GHz S DB R 50\n" + SWEEP),
    "link.ts": (
        response,
        "[Version] 2.0\n# GHz S MA\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Network Data]\n"
        + SWEEP,
    ),
    "taps.csv": (response, "time_ms,delay_ns,gain_db,phase_deg\n0,1,-3,20\n0,4,-9,0\n1,1,-3,30\n1,4,-9,5\n"),
    "series.mat": (response, saved(savemat, SERIES)),
    "series.npz": (response, saved(np.savez, **SERIES)),
    "series.h5": (response, saved(hdf5_file, SERIES)),
    "list.txt": (typed_list, "100G..1 THz:250e9,-1.5k,0..3"),
}


def check(name, data):
    Path(name).write_bytes(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", ThzChannelWarning)
            values = SAMPLES[name][0](Path(name))
    except ThzChannelError as error:
        assert Path(name).stem in str(error)
        assert len(str(error)) < 2000
        raise
    assert all(np.isfinite(array).all() for array in values)


def test_a_huge_heading_is_not_quoted_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ThzChannelError, match="out of range"):
        check("table.csv", b"f_hz," + b"[" * 3000 + b"dB/km\n1,-1\n")


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("length", ["quick", pytest.param("long", marks=pytest.mark.slow)])
def test_a_damaged_file_is_read_or_refused(name, length, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample = SAMPLES[name][1]
    sample = sample if isinstance(sample, bytes) else sample.encode()
    check(name, sample)
    cases, seed = (
        (100, "0") if length == "quick" else (os.getenv("FUZZ_CASES", 3000), os.getenv("FUZZ_SEED", "1"))
    )
    rng = random.Random(seed)
    for _ in range(int(cases)):
        with suppress(ThzChannelError):
            check(name, damaged(sample, rng))  # a failing case is left in the test's folder
