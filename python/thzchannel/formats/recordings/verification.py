"""A pass over a recording, to check its checksums and that its bytes make sense as their type."""

import hashlib
from collections.abc import Iterator

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.samples import Recording, SampleFile
from thzchannel.formats.recordings.source import BYTES_AT_ONCE

_HUGE = 1e18  # the power of a larger value overflows
_VANISHING = 1e-30
_MOST_HUGE_SHARE = 0.01
_BYTES_TO_JUDGE_BY = 2**16
_CURES = {kinds.RAW: "check --format", kinds.SIGMF: "check core:datatype"}


def verify(recording: Recording) -> Iterator[float]:
    """Raise if the recording is damaged or of the wrong type. Yield the share done of each pass."""
    for file in recording.sample_files:
        if file.sha512:
            yield from _verify_checksum(recording.name, file, file.sha512)
    if any(file.sample_type.part.kind == "f" for file in recording.sample_files):
        yield from _verify_floats(recording)
    elif recording.kind == kinds.RAW and _looks_like_floats(recording):
        warn(f"{recording.name}: is read as integers, but its bytes look like cf32; check --format")


def _verify_checksum(name: str, file: SampleFile, sha512: str) -> Iterator[float]:
    digest = hashlib.sha512()
    span = file.hashed_bytes
    for done in range(0, len(span), BYTES_AT_ONCE):
        digest.update(file.read_bytes([span[done : done + BYTES_AT_ONCE]]))
        yield done / len(span)
    if digest.hexdigest() != sha512.lower():
        raise ThzChannelError(
            f"{name}: the data does not match its checksum, so it is truncated or changed; "
            "copy it again, or remove core:sha512 if the change was meant"
        )


def _verify_floats(recording: Recording) -> Iterator[float]:
    """Integers read as floats are NaN, huge or vanishing in great numbers. A true signal has few such."""
    huge = 0  # or not finite
    not_vanishing = 0
    nonzero = 0
    step = BYTES_AT_ONCE // 16 // recording.channels + 1
    for start in range(0, recording.length, step):
        samples = recording.read(start, min(start + step, recording.length))
        sizes = np.abs(samples.view(np.float32))
        with np.errstate(invalid="ignore"):
            huge += sizes.size - np.count_nonzero(sizes < _HUGE)
            not_vanishing += np.count_nonzero(sizes > _VANISHING)
        nonzero += np.count_nonzero(sizes.view(np.uint32))
        yield start / recording.length

    many_are_huge = huge > max(2, _MOST_HUGE_SHARE * nonzero)
    all_vanish = nonzero > 0 and not_vanishing == 0
    if many_are_huge or all_vanish:
        raise ThzChannelError(
            f"{recording.name}: {huge or nonzero} values are not finite or far out of range, "
            f"as when samples are read as the wrong type; {_CURES.get(recording.kind, 'save it again')}"
        )
    if huge:
        warn(f"{recording.name}: {huge} value(s) are not finite or are huge, and spoil the output near them")


def _looks_like_floats(recording: Recording) -> bool:
    """Floats read as integers are finite, but few integer signals also pass for floats of moderate size."""
    file = recording.sample_files[0]
    word_count = min(recording.length * file.frame_bytes, _BYTES_TO_JUDGE_BY) // 4
    words = np.unique(np.frombuffer(file.read_bytes([range(4 * word_count)]), "<u4"))
    nonzero_words = words[(words & 0x7FFFFFFF) > 0]
    if len(nonzero_words) <= 200:
        return False
    powers_of_two = ((nonzero_words >> 23) & 0xFF).astype(int) - 127
    is_moderate = powers_of_two.max() < 16 and np.mean(powers_of_two > -27) > 0.95
    has_both_signs = len(np.unique(words >> 31)) == 2
    return bool(is_moderate and has_both_signs)
