"""Recordings of samples, in the containers that radios and their tools write."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import file_meta, iq_tar, kinds, mat, npy, sdrangel, sigmf_input, wav, wv
from thzchannel.formats.recordings.archives import members_of
from thzchannel.formats.recordings.raw import open_raw
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording
from thzchannel.formats.recordings.source import Source
from thzchannel.scenario.text import file_status

_READERS: dict[str, Callable[[Source], Recording]] = {
    kinds.WAV: wav.open_wav,
    kinds.NPY: npy.open_npy,
    kinds.MAT: mat.open_mat,
    kinds.FILE_META: file_meta.open_file_meta,
    kinds.SDRANGEL: sdrangel.open_sdriq,
    kinds.WV: wv.open_wv,
}


@contextmanager
def open_recording(
    name: str,
    datatype: str | None = None,
    channels: int | None = None,
    variable: str | None = None,
    unpack_in: Path = Path(),
) -> Iterator[Recording]:
    """Yield the recording that a name stands for. Its content decides its kind, whatever its extension."""
    sigmf_path = sigmf_input.find_sigmf(name)
    if sigmf_path and datatype and name.lower().endswith(sigmf_input.DATA) and not sigmf_path.exists():
        sigmf_path = None  # with --format, SigMF data that has lost its metadata is raw
    with ExitStack() as cleanup:
        source = Source(
            path=sigmf_path or Path(name),
            channels=channels,
            variable=variable,
            unpack_in=unpack_in,
            cleanup=cleanup,
        )
        recording = sigmf_input.open_sigmf(source) if sigmf_path else _open_by_content(source, datatype)
        _check_flags(recording, source, datatype)
        yield recording


def _open_by_content(source: Source, datatype: str | None) -> Recording:
    kind = _kind_of(source.path)
    if kind is None:
        return open_raw(source.path, datatype, source.channels or 1)
    if kind in kinds.ARCHIVES:
        return _open_archive(source)
    if kind in _READERS:
        return _READERS[kind](source)
    cure = "save it as SigMF, WAV, .npy or raw samples"
    if kind.startswith("MATLAB"):
        cure = "save it with -v7"
    raise ThzChannelError(f"{source}: its content is {kind}, which is not read; {cure}")


def _kind_of(path: Path) -> str | None:
    file_status(path)  # raises if it is no readable file
    if kind := kinds.kind_of(path):
        return kind
    if file_meta.detached_header(path):
        return kinds.FILE_META
    if path.suffix.lower() == ".sdriq":
        return kinds.SDRANGEL  # an old or damaged header, which its reader refuses by name
    return None


def _open_archive(source: Source) -> Recording:
    members = members_of(source)
    if iq_tar.is_iq_tar(members):
        return iq_tar.open_iq_tar(source, members)
    return sigmf_input.open_sigmf_archive(source, members)


def _check_flags(recording: Recording, source: Source, datatype: str | None) -> None:
    """Refuse, or warn of, flags that say something else than the file does."""
    header = "metadata" if recording.metadata else f"{recording.kind} header"
    is_other_type = False
    if datatype:
        is_other_type = SampleType.of_flag(datatype) != recording.sample_files[0].sample_type
    contradicts = f"contradicts the {header}; drop it, or correct the {header}"

    if source.variable and recording.kind != kinds.MAT:
        raise ThzChannelError(f"{source}: is no MATLAB file, so it has no variables; drop --variable")
    if is_other_type and recording.metadata:
        raise ThzChannelError(f"{source}: --format {contradicts}")
    if source.channels not in (None, recording.channels):
        raise ThzChannelError(f"{source}: --channels {contradicts}")
    if is_other_type:
        warn(f"{source}: is read as its {header} says, not as {datatype}; drop --format")
