"""`Emulator` against Sionna's `TimeChannel`, with noise, and our profiles' statistics against Sionna's."""

import warnings

import numpy as np
import torch
from harness import SDR_RATE, Rate, Row, noise, ratio, seconds, side_by_side, stream_rate
from sionna.phy import config
from sionna.phy.channel import ChannelModel, TimeChannel
from sionna.phy.channel.tr38901 import CDL, TDL, AntennaArray

import thzchannel as thz

SAMPLES = 23_040
CARRIER_HZ = 300e9
SPREAD_S = 30e-9
VELOCITY_MPS = [0.3, 0.5196152422706632, 0.0]  # that of `indoor`, which gives 600 Hz
# Statistics are those of a row of elements at each end, at these times and offsets, in this many drops.
ELEMENTS = 3
TIMES_S = np.arange(4) * 0.4e-3
OFFSETS_HZ = np.array([0, 3e6, 10e6, 30e6])
DROPS = 2000
DROPS_AT_ONCE = 100


def peer_model(name: str, elements: int = 1, spread_s: float = SPREAD_S) -> ChannelModel:
    family, letter = name.split("-")
    if family == "TDL":
        ports = {"num_rx_ant": elements, "num_tx_ant": elements}
        return TDL(letter, spread_s, CARRIER_HZ, min_speed=0.6, max_speed=0.6, **ports)
    row = AntennaArray(1, elements, "single", "V", "omni", CARRIER_HZ)
    return CDL(letter, spread_s, CARRIER_HZ, row, row, ut_velocity=torch.tensor(VELOCITY_MPS))


def our_keys(name: str, elements: int = 1) -> dict:
    end = {"element": "isotropic", "array": [1, elements]}
    return {"profile.name": name, "rms_delay_spread_s": SPREAD_S, "tx": end, "rx": end}


def peer_rate(model: ChannelModel, **taps: int) -> Rate:
    peer = TimeChannel(model, SDR_RATE, SAMPLES, **taps)
    x = torch.from_numpy(noise((1, 1, 1, SAMPLES)))
    peer(x, 0.01)
    return lambda: SAMPLES / seconds(lambda: peer(x, 0.01))


def peer_gains(name: str) -> np.ndarray:
    """Return (drops, times, offsets, rx, tx)."""
    model = peer_model(name, ELEMENTS)
    parts = []
    for _ in range(DROPS // DROPS_AT_ONCE):
        gains, delays_s = model(DROPS_AT_ONCE, TIMES_S.size, 1 / TIMES_S[1])
        phasors = np.exp(-2j * np.pi * np.outer(OFFSETS_HZ, delays_s[0, 0, 0].numpy()))
        parts.append(np.einsum("drtpn,fp->dnfrt", gains[:, 0, :, 0].numpy(), phasors))
    return np.concatenate(parts)


def our_gains(name: str) -> np.ndarray:
    """The same over the reference level, and without the direct delay."""
    scenario = thz.Scenario.load("indoor", our_keys(name, ELEMENTS))
    drops = []
    for seed in range(DROPS):
        channel = thz.Channel(scenario, seed)
        advance = np.exp(2j * np.pi * OFFSETS_HZ * channel.direct_delay_s())[:, None, None]
        drops.append(channel.response(TIMES_S, CARRIER_HZ + OFFSETS_HZ) * advance / channel.reference_gain)
    return np.array(drops)


def covariances(gains: np.ndarray) -> np.ndarray:
    """Return the covariance of the first time, offset and pair with each other one."""
    return np.mean(gains[:, :1, :1, :1, :1].conj() * gains, axis=0)


def statistics_rows(name: str) -> list[Row]:
    ours = our_gains(name)
    peers = peer_gains(name)
    differences = np.abs(covariances(ours) - covariances(peers))
    detail = "in time, frequency and both arrays"
    if name in ("TDL-D", "TDL-E"):  # Sionna gives all pairs one steady phase, and we draw one for each
        differences = differences[:, :, 0, 0]
        detail = "in time and frequency"
    levels = np.linspace(0, 3, 301)
    our_shares, peer_shares = (
        np.searchsorted(np.sort(np.abs(gains).ravel()), levels) / gains.size for gains in (ours, peers)
    )
    # A difference scatters by √(2 / DROPS), and the largest of 144 stays under about three times that.
    return [
        Row(f"{name}: the largest difference of a covariance", differences.max(), "", detail, at_most=0.1),
        Row("and of the levels' distribution", np.abs(our_shares - peer_shares).max(), "", at_most=0.02),
    ]


def rows() -> list[Row]:
    warnings.filterwarnings("ignore", ".*up to 100 GHz")
    config.seed = 1
    as_ours = {"l_min": -11, "l_max": 17}
    rates = side_by_side(
        {
            "indoor": stream_rate(),
            "usual": peer_rate(peer_model("CDL-C", spread_s=10e-9)),
            "cut": peer_rate(peer_model("CDL-C", spread_s=10e-9), l_min=-11, l_max=12),
            "our tdl": stream_rate(our_keys("TDL-C")),
            "tdl": peer_rate(peer_model("TDL-C"), **as_ours),
            "our cdl": stream_rate(our_keys("CDL-C")),
            "cdl": peer_rate(peer_model("CDL-C"), **as_ours),
        }
    )
    found = [
        ratio("`indoor` against CDL-C with its default taps", rates["indoor"], rates["usual"], 3000),
        ratio("against it cut to 24 taps, as many as ours", rates["indoor"], rates["cut"]),
        ratio("our TDL-C against its TDL-C, both of 30 ns in 29 taps", rates["our tdl"], rates["tdl"]),
        ratio("our CDL-C against its CDL-C, likewise", rates["our cdl"], rates["cdl"]),
    ]
    for family in ("TDL", "CDL"):
        for letter in "ABCDE":
            found += statistics_rows(f"{family}-{letter}")
    return found
