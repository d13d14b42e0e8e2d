"""Files of bare samples, with no header."""

from pathlib import Path

from thzchannel.errors import ThzChannelError
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.sample_type import RAW_FORMATS, SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.scenario.text import file_status


def open_raw(path: str | Path, datatype: str | None, channels: int) -> Recording:
    """Return a file of bare samples. With no `datatype`, its extension must tell."""
    size = file_status(path).st_size
    extension = Path(path).suffix.lower().removeprefix(".")
    datatype = datatype or RAW_FORMATS.get(extension)
    if datatype is None:
        raise ThzChannelError(
            f"{path}: its extension names no sample format; give --format cf32, ci16, ci8 or cu8"
        )
    samples = SampleFile(Path(path).absolute(), SampleType.of_flag(datatype), channels)
    length = whole_samples(str(path), size, samples.frame_bytes)
    return Recording.of_one_file(Path(path), kinds.RAW, samples, length, sample_rate=None)
