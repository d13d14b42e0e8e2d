"""The stages of the received-signal equation."""

from collections.abc import Mapping, Sequence
from typing import Any

import common
from common import DIRECTION, LEVEL, OLD_CHECK, SAMPLE_RATE, SEED
from definition import CATEGORY, Definition, Field, call, stream_port, template

_CATEGORY = f"{CATEGORY}/Stages"
_SCENARIO = Field("scenario", "Scenario", default="'indoor'")
_CHANNELS = Field("channels", "Channels", "int", "1", hide=template("'part' if channels == 1 else 'none'"))
_BETWEEN = Field("element_level", "Between", choices={"False": "Ports", "True": "Elements"})
_STREAMS = stream_port(multiplicity="channels")


def _vectors(side: str) -> dict[str, Any]:
    return stream_port(vlen=f"thzchannel.blocks.editor.vector_length({side!r}, locals())")


def _stage(
    name: str, label: str, own_fields: Sequence[Field], takes: Mapping[str, Any], gives: Mapping[str, Any]
) -> Definition:
    fields = [_SCENARIO, SAMPLE_RATE, *own_fields]
    return Definition(
        name=name,
        label=label,
        category=_CATEGORY,
        fields=[*fields, OLD_CHECK],
        inputs=[takes],
        outputs=[gives],
        make=call(name, plain=fields),
    )


def _noise() -> Definition:
    before_noise = [_SCENARIO, SAMPLE_RATE]
    after_noise = [*common.POWER_AND_SEEDS, LEVEL, DIRECTION, common.OUTPUTS]
    return Definition(
        name="noise",
        label="Noise",
        category=_CATEGORY,
        fields=[*before_noise, *common.NOISE_CHOICE, *after_noise, OLD_CHECK],
        inputs=[stream_port(multiplicity="outputs")],
        outputs=[stream_port(multiplicity="outputs")],
        make=call("noise", *common.NOISE_CHOICE_CODE, plain=[*before_noise, *after_noise]),
        callbacks=[common.NOISE_CALLBACK],
    )


DEFINITIONS = [
    _stage("subband_split", "Sub-band Split", [_CHANNELS], takes=_STREAMS, gives=_vectors("channels")),
    _stage(
        "transmit_beamformer",
        "Transmit Beamformer",
        [SEED, DIRECTION],
        takes=_vectors("tx_ports"),
        gives=_vectors("tx"),
    ),
    _stage(
        "subband_channel",
        "Sub-band Channel",
        [SEED, _BETWEEN, LEVEL, DIRECTION],
        takes=_vectors("tx"),
        gives=_vectors("rx"),
    ),
    _stage(
        "receive_combiner",
        "Receive Combiner",
        [SEED, DIRECTION],
        takes=_vectors("rx"),
        gives=_vectors("rx_ports"),
    ),
    _stage("subband_combine", "Sub-band Combine", [_CHANNELS], takes=_vectors("channels"), gives=_STREAMS),
    _noise(),
]
