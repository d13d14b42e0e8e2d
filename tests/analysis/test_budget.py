"""The link budget as a value."""

import pytest

import thzchannel as thz
from networks import cell
from thzchannel.analysis.budget import LinkBudget, link_budget
from thzchannel.analysis.network import network_budget


def test_a_budget_takes_the_positional_arguments_of_the_first_release():
    budget = LinkBudget(*range(25))
    assert (budget.shadowing_db, budget.delay_spread_s, budget.latency_samples) == (8, 17, 24)
    labels = [label for label, _, _ in budget.rows()]
    assert "Budget from transmit port" in labels
    assert "  of which rain" not in labels


def test_a_networks_budget_finds_each_response_once_and_its_two_tables_agree(monkeypatch):
    network, asked, response = cell(clusters__rays=2), [], thz.Channel.response
    monkeypatch.setattr(
        thz.Channel, "response", lambda self, *where: asked.append(self.names) or response(self, *where)
    )
    budget = network_budget(network, 200e6, transmitters="ue1, ue2", receivers="ap")
    assert asked == [("ue1", "ap"), ("ue2", "ap")]
    for port, (ends, terms) in zip(budget.ports(), budget.links.items(), strict=True):
        assert terms.rx_port == port["port"]
        assert terms.rx_power_dbm == pytest.approx(port["wanted_dbm"], abs=1e-9)
        assert terms.snr_db == pytest.approx(link_budget(network.channel(*ends), 200e6).snr_db, abs=1e-9)
