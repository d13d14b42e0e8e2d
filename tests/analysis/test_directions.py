"""However a link comes to run from `a` to `b`, every analysis takes `a` as its sender."""

import numpy as np
import pytest

import thzchannel as thz
from thzchannel.analysis import plots
from thzchannel.analysis.antennas import with_fewer_ports
from thzchannel.analysis.budget import link_budget
from thzchannel.analysis.evm import radio_evm
from thzchannel.analysis.plots.spans import array_line
from thzchannel.analysis.ports import best_ports
from thzchannel.analysis.statistics import analytic_correlation, correlation, stationary_distance_m

A = {"position_m": [0, 0, 1.5], "radio": {"amplifier_backoff_db": 2}}
B = {"position_m": [3, 1, 1.5], "radio": {"adc_bits": 4}, "velocity_mps": [0, 1, 0]}
A_BUDGET = {"tx_power_dbm": 17, "noise_figure_db": 3}
B_BUDGET = {"tx_power_dbm": 1, "noise_figure_db": 12}
WAYS = ["plain", "plain-reversed", "a-first", "b-first", "link", "link-reversed", "b-first-link-reversed"]


def a_to_b(way, a=None, b=None, base="free-space"):
    a = {"element": "isotropic", "orientation_deg": [0, 0, 0], "velocity_mps": [0, 0, 0]} | A | (a or {})
    b = {"element": "isotropic", "orientation_deg": [180, 0, 0]} | B | (b or {})
    is_reverse = way.endswith("reversed")
    if way.startswith("plain"):
        ends = {"tx": b, "rx": a} if is_reverse else {"tx": a, "rx": b}
        budget = {"tx_power_dbm": 17, "noise_figure_db": 12}
        return thz.Channel(thz.Scenario.load(base, {**ends, "budget": budget}), reverse=is_reverse)
    nodes = {"a": a | A_BUDGET | {"aim_at": "b"}, "b": b | B_BUDGET | {"aim_at": "a"}}
    if way.startswith("b-first") or way == "link":
        nodes = dict(reversed(nodes.items()))
    scenario = thz.Scenario.load(base, {"nodes": nodes})
    if "link" in way:
        return thz.Channel(scenario.replace({"link": "b,a" if is_reverse else "a,b"}), reverse=is_reverse)
    return thz.Network(scenario).channel("a", "b")


pytestmark = pytest.mark.parametrize("way", WAYS)


def test_the_evm_has_the_senders_amplifier_and_the_listeners_converter(way):
    assert set(radio_evm(a_to_b(way), 1e6)) == {"tx_amplifier", "rx_converter", "all"}


def test_the_budget_has_the_senders_power_and_the_listeners_noise(way):
    budget = link_budget(a_to_b(way, a={"array": [2, 2], "beam": "steer", "element": "3gpp"}), 1e6)
    assert (budget.tx_power_dbm, budget.noise_figure_db) == (17, 12)
    assert budget.snr_db == pytest.approx(budget.rx_power_dbm + 113.98 - 12, abs=0.01)
    assert (budget.tx_gain_db, budget.rx_gain_db) == pytest.approx((14.02, 0), abs=0.01)
    assert (budget.tx_over_aperture_db, budget.rx_over_aperture_db) == pytest.approx((3.03, 0), abs=0.01)
    assert budget.tx_rayleigh_distance_m > budget.rx_rayleigh_distance_m == 0


def test_the_best_of_many_ports_is_sought_in_each_polarisation(way):
    slanted = {"orientation_deg": [180, 0, 90], "array": [5, 5], "element": "dipole"}
    link = a_to_b(way, a={"array": [4, 4], "polarization": "dual"}, b=slanted)
    assert best_ports(link).ports == (0, 16)


def test_a_stand_in_channel_keeps_the_direction(way):
    fewer = with_fewer_ports(a_to_b(way, a={"array": [2, 3], "beam": "steer"}, b={"array": [5, 5]}))
    assert (fewer.tx_elements, fewer.rx_elements) == (6, 4)
    lined = array_line(a_to_b(way), spacing_m=1e-3).channel
    assert (lined.tx_elements, lined.rx_elements) == (64, 1)
    np.testing.assert_array_equal(lined.positions(), [A["position_m"], B["position_m"]])


def test_squint_shows_the_senders_beam(way):
    figure = plots.squint(a_to_b(way, a={"array": [1, 32], "beam": "steer"}))
    phase_shifters_db, delays_db = (line.get_ydata() for line in figure.axes[2].lines)
    np.testing.assert_allclose(delays_db, 10 * np.log10(32), atol=0.05)
    assert phase_shifters_db[0] < delays_db[0] - 3


def test_the_correlations_step_along_the_senders_array(way):
    link = a_to_b(way, a={"array": [1, 8]}, base="indoor")
    lags = {"lag_tx": [2, 7], "lag_s": [1e-4, 2e-4], "cluster": "scattered"}
    np.testing.assert_allclose(analytic_correlation(link, **lags), correlation(link, **lags), atol=0.1)
    assert stationary_distance_m(link, along="columns", threshold=1 - 1e-9) == pytest.approx(5e-4, rel=1e-3)
