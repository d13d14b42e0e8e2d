"""The SigMF metadata of a recording that has been through the channel."""

import warnings
from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from thzchannel.errors import ThzChannelWarning
from thzchannel.version import __version__

EXTENSION = "thzchannel"
_SPECIFICATION = "1.2.0"  # the version of SigMF that the output follows

# SigMF's schema allows no larger frequency or sample rate.
_HIGHEST_HZ = 1e12
_EDGES = ("core:freq_lower_edge", "core:freq_upper_edge")
# These describe the input's bytes, or name the input itself.
_OF_THE_INPUT = {
    f"core:{key}"
    for key in ("sha512", "dataset", "trailing_bytes", "metadata_only", "collection", "data_doi", "meta_doi")
}


@dataclass(frozen=True)
class _Annotation:
    """An annotation, its capture, and where its edges lie in the recorded band."""

    fields: dict[str, Any]
    capture_index: int
    offsets_hz: dict[str, float]  # of edges that are given at radio frequency, from the capture's frequency
    is_at_baseband: bool


def output_metadata(
    source: dict[str, Any], channels: int, sample_rate: float, carrier_hz: float, record: dict[str, Any]
) -> dict[str, Any]:
    """Return the input's metadata, moved to the carrier, with `record` under this package's extension."""
    overall = _global_object(source.get("global", {}), channels, sample_rate, carrier_hz, record)
    captures = source.get("captures") or [{"core:sample_start": overall.get("core:offset", 0)}]
    annotations = _placed_annotations(source.get("annotations", []), captures)

    # Edges at baseband stay as they are, and read rightly only under a capture with no frequency.
    fits_schema = carrier_hz + sample_rate / 2 <= _HIGHEST_HZ
    frequencies_hz = [carrier_hz if fits_schema else None for _ in captures]
    for annotation in annotations:
        if annotation.is_at_baseband:
            frequencies_hz[annotation.capture_index] = None

    metadata = {
        **source,
        "global": overall,
        "captures": [_retuned(capture, hz) for capture, hz in zip(captures, frequencies_hz, strict=True)],
        "annotations": [_moved(each, frequencies_hz[each.capture_index] or 0.0) for each in annotations],
    }
    _warn_if_invalid(metadata)
    return metadata


def _global_object(
    source: dict[str, Any], channels: int, sample_rate: float, carrier_hz: float, record: dict[str, Any]
) -> dict[str, Any]:
    overall = {}
    earlier_record = {}
    for key, value in source.items():
        if key.startswith(f"{EXTENSION}:"):
            earlier_record[key] = value
        elif key not in _OF_THE_INPUT:
            overall[key] = value
    own_extension = {"name": EXTENSION, "version": "1.0.0", "optional": True}
    overall |= {
        "core:datatype": "cf32_le",
        "core:version": _SPECIFICATION,
        "core:num_channels": channels,
        "core:sample_rate": sample_rate,
        "core:recorder": f"gr-thzchannel {__version__}",
        "core:extensions": [*_other_extensions(source.get("core:extensions")), own_extension],
    }
    record = {"version": __version__, "carrier_hz": carrier_hz, **record}
    if earlier_record:
        record["earlier"] = earlier_record
    return overall | {f"{EXTENSION}:{key}": value for key, value in record.items()}


def _other_extensions(extensions: Any) -> list[dict[str, Any]]:
    if not isinstance(extensions, list):
        return []
    return [each for each in extensions if isinstance(each, dict) and each.get("name") != EXTENSION]


def _placed_annotations(
    annotations: list[dict[str, Any]], captures: list[dict[str, Any]]
) -> list[_Annotation]:
    starts = [capture["core:sample_start"] for capture in captures]
    placed = []
    for fields in annotations:
        capture_index = max(0, bisect_right(starts, fields["core:sample_start"]) - 1)
        centre_hz: Any = captures[capture_index].get("core:frequency")
        if not _is_frequency(centre_hz):
            centre_hz = 0
        edges_hz = {key: fields[key] for key in _EDGES if _is_frequency(fields.get(key))}
        # An edge is at baseband unless it is nearer to the capture's frequency than to 0 Hz.
        is_at_baseband = any(abs(edge_hz) <= abs(edge_hz - centre_hz) for edge_hz in edges_hz.values())
        offsets_hz = {}
        if not is_at_baseband:
            offsets_hz = {key: edge_hz - centre_hz for key, edge_hz in edges_hz.items()}
        placed.append(_Annotation(fields, capture_index, offsets_hz, is_at_baseband))
    return placed


def _retuned(capture: dict[str, Any], frequency_hz: float | None) -> dict[str, Any]:
    dropped = ("core:header_bytes", "core:frequency")
    retuned = {key: value for key, value in capture.items() if key not in dropped}
    if frequency_hz is not None:
        retuned["core:frequency"] = frequency_hz
    return retuned


def _moved(annotation: _Annotation, centre_hz: float) -> dict[str, Any]:
    """Return an annotation that is still on its part of the band, about a new centre."""
    edges_hz = {key: centre_hz + offset_hz for key, offset_hz in annotation.offsets_hz.items()}
    return annotation.fields | edges_hz


def _is_frequency(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e18


def _warn_if_invalid(metadata: dict[str, Any]) -> None:
    import jsonschema
    from sigmf.validate import validate

    # Checking a hundred thousand annotations would take longer than the samples do.
    sample = metadata | {section: metadata[section][:100] for section in ("captures", "annotations")}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about other tools' undeclared extensions
            validate(sample)
    except jsonschema.ValidationError as error:
        where = "/".join(map(str, error.absolute_path))
        warnings.warn(
            f"the output keeps metadata that SigMF does not allow, at {where}: {error.message:.100}; "
            "correct it if another tool objects",
            ThzChannelWarning,
            stacklevel=2,
        )
