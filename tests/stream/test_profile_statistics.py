"""The statistics of TDL and CDL profiles, measured on the stream's samples and held against closed forms.

A run of T seconds holds about 2·f_D·T independent values, and the bounds are three or four times the scatter
that follows from that.
"""

import math

import numpy as np
import pytest
from scipy import signal, special, stats

import thzchannel as thz
from profiles import FLAT, PLAIN, WAVELENGTH_M, channel, named, table
from reference import db
from thzchannel.scenario.profile import PROFILE_NAMES

LETTERS = "ABCDE"
DOPPLER_HZ = 100
FADING = {"profile.doppler_hz": DOPPLER_HZ}
# Both ends move out of the level, so that no two rays of a CDL profile share a Doppler shift.
BOTH_MOVE = {"tx.velocity_mps": [9, -13, 11], "rx.velocity_mps": [-17, 12, 15]}
SPACING = 0.35  # wavelengths, so close that no part of a beam along the array aliases
# Computed from TR 38.901's tables with all 20 rays: departure and arrival in azimuth, then in zenith.
CDL_SPREADS_DEG = {
    "A": (71.035, 86.574, 28.312, 20.876),
    "B": (41.992, 60.112, 5.962, 10.388),
    "C": (37.404, 71.453, 4.066, 10.418),
    "D": (14.388, 15.606, 2.445, 1.537),
    "E": (12.443, 27.551, 1.418, 2.389),
}


def carrier_gains(link, sample_rate, duration_s, tx_port=0):
    """Return (rx ports, samples): what comes of a steady carrier at one port."""
    emulator = thz.Emulator(link, sample_rate)
    x = np.zeros((link.tx_ports, emulator.span + round(sample_rate * duration_s)), np.complex64)
    x[tx_port] = 1
    return np.atleast_2d(emulator.process(x))[:, emulator.span :].astype(complex)


def sounded(link, sample_rate, duration_s, period=64):
    """Return the offsets within ±0.4 of the rate, and (periods, offsets) gains from a train of impulses."""
    emulator = thz.Emulator(link, sample_rate)
    x = np.zeros(round(sample_rate * duration_s / period) * period, np.complex64)
    x[::period] = 1
    periods = np.roll(emulator.process(x).reshape(-1, period), -emulator.latency, axis=1)
    gains = np.fft.fftshift(np.fft.fft(periods), axes=1)
    cycles = np.fft.fftshift(np.fft.fftfreq(period))
    return cycles[np.abs(cycles) < 0.4] * sample_rate, gains[:, np.abs(cycles) < 0.4]


def slow_but_for(quick, choices):
    return [pytest.param(each, marks=() if each in quick else pytest.mark.slow) for each in choices]


@pytest.mark.parametrize("name", slow_but_for(["TDL-D", "CDL-E"], PROFILE_NAMES))
def test_the_frequency_correlation_is_the_transform_of_the_table(name):
    spread_s = 1e-6
    motion = BOTH_MOVE if name.startswith("CDL") else {"profile.doppler_hz": 2000}
    offsets_hz, gains = sounded(channel(named(name, spread_s) | motion), sample_rate=1e6, duration_s=2)
    delays, powers = table(name)
    for lag in range(0, 40, 3):
        found = np.mean(gains[:, lag:] * gains[:, : offsets_hz.size - lag].conj())
        lag_hz = offsets_hz[lag] - offsets_hz[0]
        assert found == pytest.approx(powers @ np.exp(-2j * np.pi * lag_hz * spread_s * delays), abs=0.05)


def test_own_taps_come_at_their_delays_and_powers_each_fading_by_itself():
    rate = 1e6
    taps = [5, 0, 11, 5]  # unsorted, and two are equal
    keys = {"profile.delays_s": np.divide(taps, rate), "profile.powers_db": [-3, 7, -13, -3]}
    offsets_hz, gains = sounded(channel(keys | {"profile.doppler_hz": 2000}), rate, duration_s=1)
    steering = np.exp(-2j * np.pi * np.outer(offsets_hz / rate, [0, 5, 11]))
    found, left, *_ = np.linalg.lstsq(steering, gains.T, rcond=None)
    assert left.sum() < 0.005 * np.sum(np.abs(gains) ** 2)
    powers = np.array([10**0.7, 2 * 10**-0.3, 10**-1.3])
    assert np.mean(np.abs(found) ** 2, axis=1) == pytest.approx(powers / powers.sum(), rel=0.1)
    assert np.abs(np.corrcoef(found) - np.eye(3)).max() < 0.1


@pytest.fixture(
    scope="module",
    params=slow_but_for([FLAT], [FLAT, named("TDL-A"), named("TDL-C")]),
    ids=["flat", "A", "C"],
)
def rayleigh(request):
    """10,000 periods of the largest Doppler shift, at 100 samples each."""
    return carrier_gains(channel(request.param | FADING), 100 * DOPPLER_HZ, duration_s=100)[0]


def test_the_level_is_rayleighs_with_a_mean_power_of_one(rayleigh):
    powers = np.abs(rayleigh) ** 2
    assert powers.mean() == pytest.approx(1, abs=0.03)
    assert stats.kstest(powers[::10], "expon").statistic < 0.015
    assert np.mean(powers < 0.01) == pytest.approx(1 - math.exp(-0.01), rel=0.1)


def test_the_spectrum_is_clarkes(rayleigh):
    shifts_hz, density = signal.periodogram(rayleigh, 100 * DOPPLER_HZ, "hann", return_onesided=False)
    for share in (-1.01, -0.95, -0.7, -0.3, 0, 0.3, 0.7, 0.95, 1.01):
        below = density[shifts_hz < share * DOPPLER_HZ].sum() / density.sum()
        assert below == pytest.approx(0.5 + math.asin(np.clip(share, -1, 1)) / math.pi, abs=0.02)
    for lag in range(10, 300, 10):
        found = np.vdot(rayleigh[:-lag], rayleigh[lag:]) / np.vdot(rayleigh, rayleigh)
        assert found == pytest.approx(special.j0(2 * np.pi * lag / 100), abs=0.04)


@pytest.mark.parametrize("level_db", [-15, -10, -3, 0, 5])
def test_crossing_rates_and_fade_lengths_are_rices(rayleigh, level_db):
    level = 10 ** (level_db / 20)
    is_below = np.abs(rayleigh) < level
    rate_per_s = np.count_nonzero(is_below[1:] & ~is_below[:-1]) / 100
    expected_per_s = math.sqrt(2 * math.pi) * DOPPLER_HZ * level * math.exp(-(level**2))
    assert rate_per_s == pytest.approx(expected_per_s, rel=0.07)
    assert is_below.mean() / rate_per_s == pytest.approx(-math.expm1(-(level**2)) / expected_per_s, rel=0.07)


@pytest.mark.parametrize(
    ("keys", "k_factor_db"),
    [(named("TDL-D"), 8.98), (named("TDL-E"), 9.27), (FLAT | {"profile.k_factor_db": 3}, 3)],
)
def test_a_steady_part_lies_at_seven_tenths_of_the_shift_and_makes_the_level_rices(keys, k_factor_db):
    rate = 20 * DOPPLER_HZ
    gains = carrier_gains(channel(keys | FADING), rate, duration_s=100)[0]
    steady = abs(np.mean(gains * np.exp(-2j * np.pi * 0.7 * DOPPLER_HZ / rate * np.arange(gains.size)))) ** 2
    assert 10 * math.log10(steady / (np.mean(np.abs(gains) ** 2) - steady)) == pytest.approx(
        k_factor_db, abs=0.3
    )
    k = 10 ** (k_factor_db / 10)
    rice = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1)))
    assert stats.kstest(np.abs(gains[::7]), rice.cdf).statistic < 0.02


@pytest.mark.parametrize("keys", slow_but_for([FLAT], [FLAT, named("TDL-B")]))
def test_each_pair_of_ports_fades_by_itself_whatever_the_antennas(keys):
    ends = {"tx.polarization": "dual", "tx.element": "horn", "tx.orientation_deg": [170, 0, 0]}
    ends |= {"rx.array": [1, 3], "rx.spacing_m": [1e-6, 1e-6]}
    link = channel(keys | FADING | ends)
    gains = np.concatenate([carrier_gains(link, 10 * DOPPLER_HZ, 40, port) for port in range(2)])
    assert np.abs(gains @ gains.conj().T / gains.shape[1] - np.eye(6)).max() < 0.08


def test_a_networks_links_fade_by_themselves_reciprocally_at_their_own_losses():
    nodes = {
        "ue2": {"position_m": [0, 20, 0], "velocity_mps": [0, 0, 2]},
        "ap": {"position_m": [0, 0, 0]},
        "ue1": {"position_m": [5, 0, 0], "velocity_mps": [1, 0, 0]},
    }
    nodes = {name: node | {"element": "isotropic"} for name, node in nodes.items()}
    network = thz.Scenario.load("indoor", PLAIN | named("TDL-A")).replace({"nodes": nodes})
    rate = 4000
    gains = {}
    for sender in nodes:
        receivers = [name for name in nodes if name != sender]
        emulator = thz.NetworkEmulator(
            thz.Network(network), rate, transmitters=[sender], receivers=receivers, level="physical"
        )
        for receiver, y in emulator.process({sender: np.ones(40 * rate)}).items():
            gains[sender, receiver] = np.ravel(y)[emulator.span :][: 39 * rate].astype(complex)

    links = {("ap", "ue1"): (5, 1), ("ap", "ue2"): (20, 2), ("ue1", "ue2"): (math.hypot(5, 20), 3)}
    for (one, other), (distance_m, speed_mps) in links.items():
        forth = gains[one, other]
        size = np.sqrt(np.mean(np.abs(forth) ** 2))
        assert db(size) == pytest.approx(db(WAVELENGTH_M / (4 * np.pi * distance_m)), abs=0.2)
        assert db(np.abs(forth - gains[other, one]).max() / size) < -60
        next_sample = np.vdot(forth[:-1], forth[1:]) / np.vdot(forth, forth)
        assert next_sample == pytest.approx(special.j0(2 * np.pi * speed_mps / WAVELENGTH_M / rate), abs=0.01)
    assert np.abs(np.corrcoef([gains[link] for link in links]) - np.eye(3)).max() < 0.05


def circular_spread_deg(angles, powers):
    return math.degrees(math.sqrt(-2 * math.log(abs(np.sum(powers * np.exp(1j * angles)) / powers.sum()))))


def scanned_spread_deg(snapshots, is_level):
    """Scan a level square or an upright line, of (rows, columns, times), with a tapered beam."""
    rows, columns, _ = snapshots.shape
    taper = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1])
    grid = (48, 48) if is_level else (512, 1)
    beams = np.fft.fft2(snapshots * taper[..., None], grid, axes=(0, 1))
    powers = np.mean(np.abs(beams) ** 2, axis=-1)
    cosines = np.fft.fftfreq(grid[0], SPACING)[:, None]
    angles = np.arctan2(cosines.T, cosines) if is_level else np.arccos(np.clip(cosines, -1, 1))
    return circular_spread_deg(angles, powers)


@pytest.mark.parametrize("is_level", [True, False], ids=["azimuth", "zenith"])
@pytest.mark.parametrize("end", slow_but_for(["rx"], ["tx", "rx"]))
@pytest.mark.parametrize("letter", slow_but_for("C", LETTERS))
def test_an_array_finds_a_cdl_profiles_angle_spreads(letter, end, is_level):
    shape = (12, 12) if is_level else (64, 1)
    array = {"array": shape, "spacing_m": [SPACING * WAVELENGTH_M] * 2, "orientation_deg": [0, 0, 0]}
    if is_level:
        array["axes_deg"] = [[0, 0], [90, 0]]
    keys = named(f"CDL-{letter}") | BOTH_MOVE | {f"{end}.{key}": value for key, value in array.items()}
    emulator = thz.Emulator(channel(keys, reverse=end == "tx"), 1e5)
    snapshots = []
    for start in np.random.default_rng(0).integers(10**8, size=400):
        emulator.seek(start)
        snapshots.append(emulator.process(np.ones(emulator.span + 1))[:, -1])
    found_deg = scanned_spread_deg(np.transpose(snapshots).reshape(*shape, -1), is_level)

    # The beam's own width adds to the spread, as it does to that of one level plane wave.
    along_x = np.exp(2j * np.pi * SPACING * np.arange(shape[0])) if is_level else np.ones(shape[0])
    own_deg = scanned_spread_deg(np.outer(along_x, np.ones(shape[1]))[..., None], is_level)
    expected_deg = CDL_SPREADS_DEG[letter][(0 if is_level else 2) + (end == "rx")]
    assert math.sqrt(found_deg**2 - own_deg**2) == pytest.approx(expected_deg, rel=0.08)


@pytest.mark.parametrize("letter", LETTERS)
def test_a_cdl_profiles_rays_have_those_spreads_exactly(letter):
    paths = channel(named(f"CDL-{letter}"), seed=ord(letter)).paths(1e5)
    angles = np.radians([paths.aod_deg[:, 0], paths.aoa_deg[:, 0], paths.aod_deg[:, 1], paths.aoa_deg[:, 1]])
    found_deg = [circular_spread_deg(each, np.abs(paths.gain) ** 2) for each in angles]
    assert found_deg == pytest.approx(CDL_SPREADS_DEG[letter], abs=0.002)


@pytest.mark.parametrize(("letter", "ratio_db"), [("A", 10), ("C", 7)])
def test_a_cdl_profile_has_its_cross_polar_ratio(letter, ratio_db):
    def power(rx_element):
        link = channel(named(f"CDL-{letter}") | BOTH_MOVE | {"rx.element": rx_element})
        return np.mean(np.abs(carrier_gains(link, 20_000, duration_s=3)) ** 2)

    along = power("isotropic")
    across = power(lambda azimuth, _: (0 * azimuth, 1 + 0 * azimuth))
    assert along == pytest.approx(1, abs=0.05)
    assert 10 * math.log10(along / across) == pytest.approx(ratio_db, abs=0.3)
