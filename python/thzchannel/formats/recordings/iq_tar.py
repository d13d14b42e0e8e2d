"""Rohde & Schwarz's .iq.tar: a tar of a binary file of samples, and an XML file that describes it."""

import math
from pathlib import PurePosixPath, PureWindowsPath
from xml.etree import ElementTree

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.archives import Member
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.formats.recordings.source import Source, stated_rate
from thzchannel.scenario import limits

_ROOT_ELEMENT = "RS_IQ_TAR_FileFormat"
_DATA_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
_FORMATS = ("complex", "real", "polar")


def is_iq_tar(members: dict[str, Member]) -> bool:
    """Return whether an archive has an XML file, and no SigMF metadata."""
    has_sigmf = any(".sigmf-" in name.lower() for name in members)
    return bool(_xml_members(members)) and not has_sigmf


def open_iq_tar(source: Source, members: dict[str, Member]) -> Recording:
    """Return the samples in volts."""
    fields = _description(source, members)
    data = _data_member(source, members, fields.get("DataFilename", ""))
    channels = _number(source, fields, "NumberOfChannels", default=1)
    if channels % 1 or channels > limits.PORTS:
        raise ThzChannelError(f"{source}: NumberOfChannels is {channels:g}; give from 1 to {limits.PORTS}")
    samples = SampleFile(
        path=data.path,
        sample_type=_sample_type(source, fields),
        channels=int(channels),
        run_offsets=(data.span.start,),
    )

    length = whole_samples(str(source), len(data.span), samples.frame_bytes)
    stated_length = _number(source, fields, "Samples", default=length)
    if stated_length != length:
        raise ThzChannelError(
            f"{source}: the iq.tar's Samples is {stated_length:.0f}, but its data holds {length}, "
            "so it is truncated or its DataType is wrong; save it again"
        )
    if channels > 1:
        warn(
            f"{source}: its {channels:g} channels are read as interleaved, as the iq.tar specification says; "
            "if RsWaveform wrote them one after another, save each channel by itself"
        )
    sample_rate = stated_rate(fields.get("Clock"), f"{source}: Clock")
    return Recording.of_one_file(source.path, kinds.IQ_TAR, samples, length, sample_rate)


def _xml_members(members: dict[str, Member]) -> list[Member]:
    return [member for name, member in members.items() if name.lower().endswith(".xml")]


def _description(source: Source, members: dict[str, Member]) -> dict[str, str]:
    """Return the text of each element directly under the XML's root."""
    roots = [_parsed(source, member) for member in _xml_members(members)]
    roots = [root for root in roots if _name(root) == _ROOT_ELEMENT]
    if len(roots) != 1:
        raise ThzChannelError(
            f"{source}: holds {len(roots)} XML files of {_ROOT_ELEMENT}, and an iq.tar has one; "
            "save one recording by itself"
        )
    return {_name(element): (element.text or "").strip() for element in roots[0]}


def _parsed(source: Source, member: Member) -> ElementTree.Element:
    if len(member.span) > limits.METADATA_FILE_BYTES:
        raise source.damaged(kinds.IQ_TAR)
    text = member.read()
    if b"<!ENTITY" in text.replace(b"\0", b""):  # entities can expand without bound, and no iq.tar has any
        raise source.damaged(kinds.IQ_TAR)
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError, LookupError):
        raise source.damaged(kinds.IQ_TAR) from None


def _name(element: ElementTree.Element) -> str:
    """Return an element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def _data_member(source: Source, members: dict[str, Member], data_filename: str) -> Member:
    wanted = PureWindowsPath(data_filename).name  # this takes either kind of slash
    for name, member in members.items():
        if PurePosixPath(name).name == wanted:
            return member
    raise ThzChannelError(
        f"{source}: the iq.tar's DataFilename {data_filename!r:.80} is not in it, so it may be truncated; "
        "copy it again"
    )


def _sample_type(source: Source, fields: dict[str, str]) -> SampleType:
    data_type = fields.get("DataType", "").lower()
    if data_type not in _DATA_TYPES:
        raise ThzChannelError(
            f"{source}: the iq.tar's DataType {data_type!r:.40} is not read; use {', '.join(_DATA_TYPES)}"
        )
    form = fields.get("Format", "").lower()
    if form not in _FORMATS:
        raise ThzChannelError(
            f"{source}: the iq.tar's Format {form!r:.40} is not read; use {', '.join(_FORMATS)}"
        )
    if form == "polar" and data_type.startswith("int"):
        raise ThzChannelError(f"{source}: the iq.tar's polar samples are integers; save them as float32")
    return SampleType(
        part=np.dtype(_DATA_TYPES[data_type]),
        is_complex=form != "real",
        scale=_number(source, fields, "ScalingFactor", default=1),
        is_polar=form == "polar",
    )


def _number(source: Source, fields: dict[str, str], name: str, default: float) -> float:
    try:
        value = float(fields.get(name, default))
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ThzChannelError(f"{source}: the iq.tar's {name} is {fields[name]!r:.40}; give a number above 0")
    return value
