"""Rohde & Schwarz's .wv waveforms: tags in braces, one of which holds pairs of 16-bit integers.

A tag of text is {NAME:value}. A binary tag is {NAME-LENGTH:#bytes}, where LENGTH counts the #.
"""

import re
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.formats.recordings.source import Source, stated_rate

_BINARY_TAG = rb"(?P<binary_name>[^:{}]{1,80})-\s*(?P<length>\d{1,18})\s*:\s*#"
_TEXT_TAG = rb"(?P<text_name>[^:{}]{1,80}):(?P<value>[^}]*)\}"
_TAG = re.compile(rb"\{(?:" + _BINARY_TAG + rb"|" + _TEXT_TAG + rb")")
_LONGEST_TEXT_BYTES = 2**16
_MOST_TAGS = 10_000
_SAMPLE_TYPE = SampleType(np.dtype("<i2"), is_complex=True)


@dataclass
class _Tags:
    """A file's tags by name: the values of those of text, and where the bytes of the binary ones lie."""

    text: dict[str, str] = field(default_factory=dict)
    binary: dict[str, range] = field(default_factory=dict)


def open_wv(source: Source) -> Recording:
    """Return the samples of the tag WAVEFORM, at the rate of the tag CLOCK."""
    with source.path.open("rb") as file:
        tags = _read_tags(file, source)
    _check_is_plain_waveform(tags, source)

    waveform = tags.binary["WAVEFORM"]
    samples = SampleFile(source.path.absolute(), _SAMPLE_TYPE, channels=1, run_offsets=(waveform.start,))
    length = whole_samples(str(source), len(waveform), samples.frame_bytes)
    stated_length = tags.text.get("SAMPLES", "")
    if re.fullmatch(r"[0-9]{1,18}", stated_length) and int(stated_length) != length:
        warn(f"{source}: SAMPLES says {stated_length}, but WAVEFORM holds {length}, which are all read")
    sample_rate = stated_rate(tags.text.get("CLOCK"), f"{source}: CLOCK")
    return Recording.of_one_file(source.path, kinds.WV, samples, length, sample_rate)


def _read_tags(file: BinaryIO, source: Source) -> _Tags:
    file_size = source.path.stat().st_size
    tags = _Tags()
    position = 0
    for _ in range(_MOST_TAGS):
        file.seek(position)
        tag = _TAG.search(file.read(_LONGEST_TEXT_BYTES))
        if tag is None:
            break
        position += tag.end()
        if tag["text_name"]:
            tags.text[_text(tag["text_name"]).upper()] = _text(tag["value"])
            continue
        # Binary tags are stepped over by their length, since their bytes may hold braces.
        body = range(position, position + max(int(tag["length"]) - 1, 0))
        if body.stop > file_size:
            raise source.damaged(kinds.WV)
        tags.binary[_text(tag["binary_name"]).upper()] = body
        position = body.stop
    return tags


def _check_is_plain_waveform(tags: _Tags, source: Source) -> None:
    file_type = tags.text.get("TYPE", "").partition(",")[0].strip().upper()  # a checksum may follow
    if file_type == "SMU-MWV":
        raise ThzChannelError(
            f"{source}: is a Rohde & Schwarz SMU-MWV file, of several segments; save one segment as a .wv"
        )
    if file_type != "SMU-WV":
        raise ThzChannelError(
            f"{source}: the Rohde & Schwarz type {file_type!r:.40} is not read; save it as SMU-WV"
        )
    if "WWAVEFORM" in tags.binary:
        raise ThzChannelError(
            f"{source}: its Rohde & Schwarz WWAVEFORM is encrypted; save the waveform without encryption"
        )
    if "WAVEFORM" not in tags.binary:
        raise source.damaged(kinds.WV)


def _text(data: bytes) -> str:
    return data.decode("latin-1").strip()
