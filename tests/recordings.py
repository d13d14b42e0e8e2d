"""Recordings that the tests make for themselves."""

import numpy as np
import sigmf

STARTED = "2024-03-05T06:07:08.123456Z"
_MODE_S_GENERATOR = 0x1FFF409


def write_with_sigmf(stem, values, datatype, sample_rate=48e3):
    """Have the sigmf package describe these stored values, which have a column for each channel."""
    values.tofile(f"{stem}.sigmf-data")
    facts = {
        "core:datatype": datatype,
        "core:sample_rate": sample_rate,
        "core:num_channels": values.shape[1],
        "core:author": "The tests",
    }
    recording = sigmf.SigMFFile(data_file=f"{stem}.sigmf-data", global_info=facts)
    recording.add_capture(0, {"core:frequency": 446e6, "core:datetime": STARTED})
    recording.add_annotation(100, 200, {"core:comment": "a burst"})
    recording.add_annotation(900, 50, {"core:label": "another"})
    recording.tofile(f"{stem}.sigmf-meta")
    return f"{stem}.sigmf-meta"


def two_real_channels(stem):
    values = np.random.default_rng(1).integers(-9000, 9000, (2000, 2)).astype("<i2")
    return write_with_sigmf(stem, values, "ri16_le")


def one_complex_channel(stem):
    values = np.random.default_rng(2).normal(scale=0.3, size=(2000, 2)).astype("<f4").view("<c8")
    return write_with_sigmf(stem, values, "cf32_le")


def adsb_messages(count):
    """Return Mode S extended squitters (format 17) that name an aircraft, as 112-bit integers."""
    messages = []
    for index in range(count):
        body = (0x8D << 80 | (0x3C0000 + index) << 56 | 0x20_2CC3_71C3_2CE0) << 24
        parity = body
        for bit in range(111, 23, -1):
            if parity >> bit & 1:
                parity ^= _MODE_S_GENERATOR << (bit - 24)
        messages.append(body | parity)
    return messages


def write_adsb(path, messages):
    """Write them at 2.4 MS/s as an RTL-SDR would: a preamble, then a pulse early for 1 and late for 0."""
    chips = []
    for message in messages:
        chips += [0] * 300 + [1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]
        for bit in f"{message:0112b}":
            chips += [1, 0] if bit == "1" else [0, 1]
    at_12_msps = np.repeat(chips + [0] * 2000, 6)
    pulses = at_12_msps.reshape(-1, 5).mean(axis=1)
    np.column_stack([128 + 100 * pulses, np.full(pulses.size, 128)]).astype(np.uint8).tofile(path)
    return path
