"""Containers, told by their first bytes, so that no header is taken for samples."""

import re
import zlib
from pathlib import Path

RAW = "raw"
SIGMF = "SigMF"
WAV = "WAV"
NPY = "NumPy"
MAT = "MATLAB"
FILE_META = "File Meta Sink"
SDRANGEL = "SDRangel"
WV = "Rohde & Schwarz .wv"
IQ_TAR = "Rohde & Schwarz iq.tar"
TAR = "tar"
ZIP = "zip"
GZIP = "gzip"
XZ = "xz"
BZIP2 = "bzip2"
ARCHIVES = (TAR, ZIP, GZIP, XZ, BZIP2)

TELLING_BYTES = 512  # from the start of a file, enough to tell its kind
SDRANGEL_HEADER_BYTES = 32

_SIGNATURES = {
    WAV: rb"(RIFF|RF64|BW64)....WAVE",
    NPY: rb"\x93NUMPY",
    MAT: rb"MATLAB 5\.0",
    FILE_META: rb"[\x07\x09]\x07\x02\0.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)",
    WV: rb"\s*\{TYPE:",
    TAR: rb".{257}ustar",
    ZIP: rb"PK\x03\x04.\0",
    GZIP: rb"\x1f\x8b\x08[\0-\x1f]",
    XZ: rb"\xfd7zXZ\0",
    BZIP2: rb"BZh.1AY&SY",
    # The rest are known only so that they can be refused by name.
    "MATLAB 7.3": rb"MATLAB 7\.3",
    "MATLAB 4": rb"[\0\x0a\x14\x1e\x28]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]\w*\0",
    "HDF5": rb"\x89HDF\r\n",
    "big-endian WAV": rb"RIFX....WAVE",
    "Wave64": rb"riff\x2e\x91\xcf\x11",
    "AIFF": rb"FORM....AIF[FC]",
    "FLAC": rb"fLaC[\0\x80]",
    "Ogg": rb"OggS\0",
    "MIDAS BLUE": rb"BLUE(EEEI|IEEE)",
    "TDMS": rb"TDSm.\0\0\0",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "text": rb"# Created by Octave|([ -~\t\r]*\n)?((?=[^\n]*\d\.\d)[-+.,;()\d \teEij]+\r?\n){4}",
}


def kind_of(path: Path) -> str | None:
    """Return the kind of container that a file is, or None for bare samples."""
    with path.open("rb") as file:
        return kind_of_bytes(file.read(TELLING_BYTES))


def kind_of_bytes(start: bytes) -> str | None:
    """As `kind_of`, from a file's first `TELLING_BYTES`."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return kind
    if is_sdrangel_header(start):
        return SDRANGEL
    return None


def is_sdrangel_header(start: bytes) -> bool:
    """SDRangel's header has no signature, but it ends with a CRC-32 of the 28 bytes before."""
    return start[28:SDRANGEL_HEADER_BYTES] == zlib.crc32(start[:28]).to_bytes(4, "little")
