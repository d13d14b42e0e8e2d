import numpy as np
import pytest

from saved_forms import FORMS
from thzchannel import ThzChannelError
from thzchannel.formats.arrays import read_positions, read_weights


@pytest.mark.parametrize("form", FORMS)
def test_positions_from_a_table(tmp_path, form):
    (tmp_path / "p.csv").write_bytes(FORMS[form]("x_m,y_mm,z_m\n0,0.5,-0.001\n0,1.5,0.002\n"))
    assert read_positions(tmp_path / "p.csv").tolist() == [[0, 5e-4, -1e-3], [0, 1.5e-3, 2e-3]]


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "i2"])
@pytest.mark.parametrize("order", "CF")
def test_any_layout_of_npy(tmp_path, dtype, order):
    values = np.arange(12).reshape(4, 3).astype(dtype, order=order)
    np.save(tmp_path / "a.npy", values)
    assert read_positions(tmp_path / "a.npy").tolist() == values.tolist()
    assert read_weights(tmp_path / "a.npy").tolist() == values.astype(complex).tolist()


def test_a_weight_too_large_to_normalise_is_named(tmp_path):
    np.save(tmp_path / "w.npy", [1, 1e200j])
    with pytest.raises(ThzChannelError, match="scale them down"):
        read_weights(tmp_path / "w.npy")


class Creates:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_a_pickle_is_never_run(tmp_path):
    np.save(tmp_path / "w.npy", np.array([Creates(tmp_path / "ran")]), allow_pickle=True)
    with pytest.raises(ThzChannelError, match="plain array"):
        read_weights(tmp_path / "w.npy")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("shape", "cause"), [((2**40,), "has shape"), ((-2, -2), "has shape"), ((9,), "truncated")]
)
def test_the_header_is_checked_before_allocating(tmp_path, shape, cause):
    with (tmp_path / "w.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<c16", "fortran_order": False, "shape": shape})
    with pytest.raises(ThzChannelError, match=cause):
        read_weights(tmp_path / "w.npy")


@pytest.mark.parametrize(
    ("values", "cause"),
    [(np.ones((3, 2)), "shape"), (np.ones((2, 3), complex), "real"), ([[np.nan, 0, 0]], "NaN")],
)
def test_wrong_positions_are_named(tmp_path, values, cause):
    np.save(tmp_path / "p.npy", values)
    with pytest.raises(ThzChannelError, match=cause):
        read_positions(tmp_path / "p.npy")
