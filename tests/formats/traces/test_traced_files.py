import json

import numpy as np
import pytest
from scipy.constants import speed_of_light

from outside import outside_file
from saved_forms import ENCODINGS, FORMS
from thzchannel import ThzChannelError, ThzChannelWarning
from thzchannel.formats.traces.kinds import read_as_written
from thzchannel.scenario.sections import TracedPaths

CSV = (
    "delay_s,gain_db,phase_deg,aod_azimuth_deg,aod_elevation_deg,aoa_azimuth_deg,aoa_elevation_deg,bounces\n"
    "1e-08,-80,90,10.5,-2,-169.5,2,0\n2e-08,-100,180,40,-1,120,1,1\n"
)


def read(path, carrier_hz=60e9, **keys):
    return read_as_written(TracedPaths(file=path, **keys), carrier_hz)


def qd_text(**changes):
    link = {"TX": 0, "RX": 1, "Delay": [[1e-8], [2e-8, 3.0125e-8], []], "Gain": [[-70], [-80, -100], []]}
    link |= {"Phase": [[1], [1, 2], []], "AODAZ": [[0], [350, 10], []], "AODEL": [[90], [80, 190], []]}
    link |= {"AOAAZ": [[180], [170, 20], []], "AOAEL": [[90], [100, 45], []], **changes}
    return json.dumps(link | {"TX": 1, "RX": 0, "Gain": [[-60]] * 3}) + "\n" + json.dumps(link) + "\n"


@pytest.mark.parametrize("form", FORMS)
def test_csv_in_every_saved_form(tmp_path, form):
    (tmp_path / "t.csv").write_bytes(FORMS[form](CSV))
    trace = read(tmp_path / "t.csv")
    np.testing.assert_allclose(trace.gain, [1e-4j, -1e-5])
    assert trace.delay_s.tolist() == [1e-8, 2e-8]
    assert (trace.aod_deg.tolist(), trace.aoa_deg.tolist()) == (
        [[10.5, -2], [40, -1]],
        [[-169.5, 2], [120, 1]],
    )
    assert (trace.bounces.tolist(), trace.horizontal_bounces) == ([0, 1], None)


def test_counts_left_blank_are_absent(tmp_path):
    (tmp_path / "t.csv").write_text(CSV.replace(",0\n", ",\n").replace(",1\n", ",\n"))
    assert read(tmp_path / "t.csv").bounces is None


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_qd_link_time_step_angles_and_phase(tmp_path, encoding):
    (tmp_path / "t.json").write_bytes(ENCODINGS[encoding](qd_text()))
    trace = read(tmp_path / "t.json", nodes=(0, 1), time_step=1, carrier_hz=60e9)
    # The second path is 1807.5 cycles long.
    np.testing.assert_allclose(trace.gain, [1e-4 * np.exp(1j), -1e-5 * np.exp(2j)])
    assert (trace.aod_deg.tolist(), trace.aoa_deg.tolist()) == (
        [[-10, 10], [-170, -80]],
        [[170, -10], [20, 45]],
    )


def test_a_qd_file_traced_at_another_carrier_gets_a_warning(tmp_path):
    friis_db = -20 * np.log10(4 * np.pi * 1e-8 * 60e9)
    (tmp_path / "t.json").write_text(qd_text(Gain=[[friis_db]], Phase=[[0]]))
    with pytest.warns(ThzChannelWarning, match=r"\+14.0 dB from free space at 300 GHz"):
        read(tmp_path / "t.json", nodes=(0, 1), carrier_hz=300e9)


def test_the_outside_qd_file_starts_with_free_space():
    path = outside_file("raytraced/LectureRoom.qdOutput.json")
    trace = read(path, carrier_hz=60e9)
    cycles = trace.delay_s[0] * 60e9
    assert len(trace.gain) == 93
    assert trace.gain[0] == pytest.approx(np.exp(-2j * np.pi * cycles) / (4 * np.pi * cycles), rel=1e-3)
    # The access point is 0.9 m above the station, so its direct path points down.
    assert trace.delay_s[0] * speed_of_light * np.sin(np.radians(trace.aod_deg[0, 1])) == pytest.approx(
        -0.9, abs=0.01
    )
    with pytest.warns(ThzChannelWarning, match=r"\+14.0 dB from free space at 300 GHz"):
        read(path, carrier_hz=300e9)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CSV.replace("2e-08", "20"), {}, "line 3: delay_s"),
        (CSV.replace("1e-08", "0"), {}, "line 2: .*time of flight"),
        (CSV.replace("120,1,", "120,91,"), {}, "line 3: aoa_elevation_deg"),
        (CSV.replace(",1,1", ",1,1.5"), {}, "line 3: bounces"),
        (CSV.replace("phase_deg", "phase"), {}, "no column phase_deg"),
        (CSV, {"time_step": 1}, "one time"),
        (qd_text(), {"nodes": (0, 2)}, r"one of \[1, 0\], \[0, 1\]"),
        (qd_text(), {"time_step": 3}, "0 to 2"),
        (qd_text(), {"nodes": (0, 1), "time_step": 2}, "no path at time step 2"),
        (qd_text(Phase=[[1, 2]]), {}, "differ in length"),
        (qd_text(Phase=[[None]]), {}, "Phase is not"),
        (qd_text()[:50], {}, "line 1: not valid JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_wrong_trace_is_named(tmp_path, text, options, cause):
    (tmp_path / "t.txt").write_text(text)
    with pytest.raises(ThzChannelError, match=f"t.txt.*{cause}"):
        read(tmp_path / "t.txt", **options)
