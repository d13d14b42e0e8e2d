"""SigMF recordings, as a pair of files, a collection of pairs, or an archive of either.

This file finds the metadata and the data. `sigmf_metadata` says what the one makes of the other.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.formats.json_text import json_object
from thzchannel.formats.recordings.archives import Member, members_of
from thzchannel.formats.recordings.samples import Recording
from thzchannel.formats.recordings.sigmf_metadata import checked_metadata, described_recording
from thzchannel.formats.recordings.source import Source
from thzchannel.scenario import limits
from thzchannel.scenario.text import decode_text, file_status

META = ".sigmf-meta"
DATA = ".sigmf-data"
ARCHIVE = ".sigmf"
COLLECTION = ".sigmf-collection"

# Finds a file by its name, in a folder or in an archive.
_Finder = Callable[[str], Member | None]


def find_sigmf(name: str) -> Path | None:
    """Return the metadata file or archive that a name stands for, with either extension or none."""
    exists = os.path.isfile  # Path.is_file raises on an overlong name
    if name.lower().endswith((META, COLLECTION)):
        return Path(name)
    if name.lower().endswith(DATA):
        return Path(_partner(name, META))
    if exists(name):
        return Path(name) if name.lower().endswith(ARCHIVE) else None
    stem = name.removesuffix(ARCHIVE).removesuffix(".")
    for suffix in (META, ARCHIVE, COLLECTION):
        if exists(stem + suffix):
            return Path(stem + suffix)
    return None


def open_sigmf(source: Source) -> Recording:
    """Return the recording of a metadata file, a collection or an archive."""
    file_status(source.path)
    if not source.path.name.lower().endswith((META, COLLECTION)):
        return open_sigmf_archive(source, members_of(source))
    folder = source.path.absolute().parent
    files = [source.path.absolute()]

    def find_on_disk(name: str) -> Member | None:
        path = folder / name
        files.append(path)
        if not os.path.exists(path):  # noqa: PTH110
            return None
        return Member(path, range(file_status(path).st_size))

    recording = _pair_or_collection(source.path.name, find_on_disk, str(source))
    return replace(recording, files=tuple(files))


def open_sigmf_archive(source: Source, members: dict[str, Member]) -> Recording:
    """Return the one recording or collection among an archive's members."""
    recording = _pair_or_collection(_main_member(members, source), members.get, str(source))
    return replace(recording, files=(source.path.absolute(),))


def _partner(name: str, suffix: str) -> str:
    """Return the other name of a pair, in capitals if this one's ending is."""
    stem = name[: -len(suffix)]
    ending = name[-len(suffix) :]
    return stem + (suffix.upper() if ending.isupper() else suffix)


def _main_member(members: dict[str, Member], source: Source) -> str:
    collections = [name for name in members if name.lower().endswith(COLLECTION)]
    if len(collections) == 1:
        return collections[0]
    metadata_names = [name for name in members if name.lower().endswith(META)]
    with_data = [name for name in metadata_names if _partner(name, DATA) in members]
    recordings = with_data or metadata_names
    if len(recordings) == 1:
        return recordings[0]
    cure = "unpack it and name one" if recordings else "it may be truncated, so copy it again"
    raise ThzChannelError(f"{source}: holds {len(recordings)} recordings; {cure}")


def _pair_or_collection(name: str, find: _Finder, label: str) -> Recording:
    if name.lower().endswith(COLLECTION):
        return _collection(name, find, label)
    return _pair(name, find, label)


def _read_json(name: str, find: _Finder, label: str) -> dict[str, Any]:
    member = find(name)
    if member is None:
        raise ThzChannelError(f"{label}: is missing; put it beside the collection")
    if len(member.span) > limits.METADATA_FILE_BYTES:
        raise ThzChannelError(
            f"{label}: the metadata is too large; cut it to {limits.METADATA_FILE_BYTES} bytes"
        )
    return json_object(decode_text(member.read(), label), label)


def _collection(name: str, find: _Finder, label: str) -> Recording:
    """Return the streams as the channels of one recording, with the first one's metadata."""
    stems = _stream_names(_read_json(name, find, label))
    if not 1 <= len(stems) <= limits.PORTS:
        raise ThzChannelError(
            f"{label}: core:streams does not name 1 to {limits.PORTS} recordings; correct it"
        )
    folder = PurePosixPath(name).parent
    streams = []
    for stem in stems:
        metadata_name = str(folder / (stem + META))
        if not find(metadata_name):  # an archive keeps each recording in a folder of its own
            metadata_name = str(folder / stem / (stem + META))
        streams.append(_pair(metadata_name, find, f"{label}, stream {stem:.80}"))
    if len({(stream.length, stream.sample_rate) for stream in streams}) > 1:
        raise ThzChannelError(
            f"{label}: the streams differ in length or rate, so they are not one signal's channels; "
            "name one recording of the collection"
        )
    sample_files = tuple(file for stream in streams for file in stream.sample_files)
    return replace(streams[0], name=label, sample_files=sample_files)


def _stream_names(content: dict[str, Any]) -> list[str]:
    """Return the names of a collection's recordings, or none if it is malformed."""
    names = []
    try:
        for stream in content["collection"]["core:streams"]:
            # A stream is an object, or in early versions a list of its name and its hash.
            name = stream["name"] if isinstance(stream, dict) else stream[0]
            names.append(PurePosixPath(name).name.removesuffix(META))
    except (LookupError, TypeError):
        return []
    return names


def _pair(name: str, find: _Finder, label: str) -> Recording:
    metadata = checked_metadata(_read_json(name, find, label), label)
    return described_recording(label, metadata, _data_member(name, metadata["global"], find, label))


def _data_member(name: str, overall: dict[str, Any], find: _Finder, label: str) -> Member:
    """Return the data that belongs to the metadata file `name`, whose global object is `overall`."""
    data_name = _partner(name, DATA)
    data = find(data_name)
    if_missing = f"{PurePosixPath(data_name).name} is missing; put it beside the metadata"

    dataset = overall.get("core:dataset")
    if dataset is not None:
        if not isinstance(dataset, str) or Path(dataset).name != dataset:
            raise ThzChannelError(
                f"{label}: core:dataset is not a file beside it; give a name with no folder"
            )
        # Packing gives the data the standard name, and leaves the key.
        packed_data = None if label.lower().endswith(META) else data
        data = find(str(PurePosixPath(name).parent / dataset)) or packed_data
        if_missing = (
            f"core:dataset names {dataset:.80}, which is not with it; put it beside the unpacked metadata"
        )

    if overall.get("core:metadata_only") and (data is None or not data.span):
        raise ThzChannelError(
            f"{label}: core:metadata_only says that it has no samples; get the recording's data"
        )
    if data is None:
        raise ThzChannelError(f"{label}: {if_missing}")
    return data
