"""What srsRAN 4G's radios send, in cells of any width: made here, or looped from recordings of them.

The made signals have LTE's layout and the recordings' powers, and carry random symbols. They know nothing of
this package. tests/bridge/test_stand_ins.py holds them against the recordings.
"""

from dataclasses import dataclass

import numpy as np

from outside import outside_file

SPACING_HZ = 15e3
FFT_SIZES = {6: 128, 15: 256, 25: 384, 50: 768, 75: 1024, 100: 1536}  # by resource blocks
FULL_LOAD_DB = 64.8
CONTROL_DB = 57.4

# The millisecond at which each burst of the uplink starts, as in the recording of 25 blocks.
PREAMBLE_MS = 5
DATA_MS = (16, 52, 92)
CONTROL_MS = (28, 44, 61, 63, 65, 84)


def decibels(power):
    return 10 * np.log10(power)


def power_db(samples):
    return decibels(np.mean(np.abs(samples).astype(float) ** 2))


def at_power(samples, level_db):
    return samples * 10 ** ((level_db - power_db(samples)) / 20)


def qam(rng, shape, levels=2):
    """Return random points of a square constellation of unit mean power."""
    axis = np.arange(1 - levels, levels, 2)
    return (rng.choice(axis, shape) + 1j * rng.choice(axis, shape)) / np.sqrt(2 * np.mean(axis**2))


@dataclass(frozen=True)
class Cell:
    """A cell of so many resource blocks, whose signals are made from a seed."""

    blocks: int
    seed: int = 0

    @property
    def fft_size(self):
        return FFT_SIZES[self.blocks]

    @property
    def sample_rate(self):
        return self.fft_size * SPACING_HZ

    @property
    def subcarriers(self):
        return 12 * self.blocks

    @property
    def bandwidth_hz(self):
        return self.subcarriers * SPACING_HZ

    @property
    def subframe(self):
        """The samples in a millisecond."""
        return 15 * self.fft_size

    @property
    def prefixes(self):
        """The length of each cyclic prefix in a subframe."""
        return np.tile([160, 144, 144, 144, 144, 144, 144], 2) * self.fft_size // 2048

    @property
    def preamble_db(self):
        return 77.4 - decibels(self.fft_size / 128)

    @property
    def data_db(self):
        """54 and 59 dB were recorded at 6 and 25 blocks. Wider cells are taken to go on rising."""
        return max(54.0, 59.0 + decibels(self.blocks / 25))

    def downlink(self, milliseconds, load=0.0, levels=2):
        """Return 4 ms of zeros and then subframes in which this share of the blocks carries data."""
        rng = np.random.default_rng([self.seed, 0])
        frame = [self._downlink_subframe(rng, number, load, levels) for number in range(10)]
        looped = np.resize(np.concatenate(frame), (milliseconds - 4) * self.subframe)
        return np.concatenate([np.zeros(4 * self.subframe), looped]).astype(np.complex64)

    def uplink(self, milliseconds, data_db=None):
        """Return a preamble, and then data of several widths among more frequent control."""
        rng = np.random.default_rng([self.seed, 1])
        subframes = np.zeros((milliseconds, self.subframe), np.complex64)
        subframes[PREAMBLE_MS] = self.preamble(rng)
        for time_ms in range(milliseconds):
            if time_ms % 100 in CONTROL_MS:
                subframes[time_ms] = self.control(rng)
            elif time_ms % 100 in DATA_MS:
                blocks = 3 if time_ms == DATA_MS[0] else rng.integers(1, self.blocks - 1)
                subframes[time_ms] = self.data(rng, blocks, self.data_db if data_db is None else data_db)
        return subframes.ravel()

    def preamble(self, rng):
        """Return a subframe with a preamble of format 0: a Zadoff-Chu sequence of 839 tones."""
        tones = np.arange(839)
        spectrum = np.zeros(12 * self.fft_size, complex)
        lowest_block = min(4, self.blocks - 6)
        lowest_tone = 12 * (12 * lowest_block - self.subcarriers // 2) + 13
        spectrum[lowest_tone + tones] = np.exp(-1j * np.pi * rng.integers(1, 839) * tones * (tones + 1) / 839)
        sequence = np.fft.ifft(spectrum)
        burst = np.concatenate([sequence[-3168 * self.fft_size // 2048 :], sequence])
        return np.pad(at_power(burst, self.preamble_db), (0, self.subframe - burst.size))

    def control(self, rng):
        """Return a subframe with one block at the lower edge, and then one at the upper."""
        grid = np.zeros((14, self.subcarriers), complex)
        grid[:7, :12] = qam(rng, (7, 12))
        grid[7:, -12:] = qam(rng, (7, 12))
        return at_power(self._modulated(grid), CONTROL_DB)

    def data(self, rng, blocks, level_db):
        """Return a subframe of single-carrier data on this many blocks."""
        grid = np.zeros((14, self.subcarriers), complex)
        lowest = 12 * min(1, self.blocks - blocks)
        grid[:, lowest : lowest + 12 * blocks] = np.fft.fft(qam(rng, (14, 12 * blocks), levels=4))
        return at_power(self._modulated(grid), level_db)

    def demodulated(self, samples):
        """Return the (symbols, subcarriers) of a downlink that starts at a subframe's start."""
        subframes = samples.reshape(-1, self.subframe)
        stops = np.cumsum(self.prefixes + self.fft_size)
        symbols = np.stack([subframes[:, stop - self.fft_size : stop] for stop in stops], axis=1)
        return np.fft.fft(symbols, norm="forward")[..., self._bins].reshape(-1, self.subcarriers)

    def pilot_level_db(self, downlink):
        """Return the power with every subcarrier as strong as the pilots in each slot's fifth symbol."""
        powers = np.abs(self.demodulated(downlink)[4::7]) ** 2
        pilots = max((powers[:, offset::6] for offset in range(6)), key=np.mean)
        return decibels(pilots.mean() * self.subcarriers)

    @property
    def _bins(self):
        half = self.subcarriers // 2
        return np.concatenate([np.arange(-half, 0), np.arange(1, half + 1)])

    def _downlink_subframe(self, rng, number, load, levels):
        grid = np.zeros((14, self.subcarriers), complex)
        loaded = 12 * round(load * self.blocks)
        grid[:, :loaded] = qam(rng, (14, loaded), levels)
        middle = slice(self.subcarriers // 2 - 36, self.subcarriers // 2 + 36)
        if number in (0, 5):
            grid[5:7, middle] = qam(rng, (2, 72))  # synchronisation
        if number == 0:
            grid[7:11, middle] = qam(rng, (4, 72))  # broadcast
        if number in (5, 9):
            grid[3:, :36] = qam(rng, (11, 36))  # system information
        grid[0, rng.choice(self.subcarriers, 16, replace=False)] = qam(rng, 16)  # the control format
        for symbol, offset in ((0, 1), (4, 4), (7, 1), (11, 4)):
            grid[symbol, offset::6] = qam(rng, 2 * self.blocks)
        return self._modulated(grid) * np.sqrt(10 ** (FULL_LOAD_DB / 10) / self.subcarriers)

    def _modulated(self, grid):
        spectra = np.zeros((14, self.fft_size), complex)
        spectra[:, self._bins] = grid
        symbols = np.fft.ifft(spectra, norm="forward")
        pairs = zip(symbols, self.prefixes, strict=True)
        return np.concatenate([np.concatenate([symbol[-prefix:], symbol]) for symbol, prefix in pairs])


@dataclass(frozen=True)
class RecordedCell(Cell):
    """The same, from recordings of srsenb and srsue. A test that asks for one that is absent is skipped."""

    @property
    def recording(self):
        with np.load(outside_file(f"srsran/lte_{self.blocks}_prb.npz")) as recording:
            return dict(recording)

    def downlink(self, milliseconds, load=0.0):
        recording = self.recording
        zeros, idle = np.split(recording["down_start"], [4 * self.subframe])
        looped = np.resize(recording["down_loaded"] if load else idle, (milliseconds - 4) * self.subframe)
        return np.concatenate([zeros, looped])

    def uplink(self, milliseconds):
        return np.resize(self.recording["up"], milliseconds * self.subframe)
