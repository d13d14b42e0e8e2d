"""A room's paths from one point to many, as a coverage map needs them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.walls.tracer import DIRECT, Ball, Tracer, bounce_counts
from thzchannel.support import frames

_PATCH_M = 0.5  # receivers in one patch share a search for paths


class Survey(NamedTuple):
    """One row for each path that reaches one of some receivers. The direct path is among them.

    A field turns (θ, φ) at the transmitter into (θ, φ) at the receiver, as `Rays` has it. Its amplitude is
    that times λ / (4π length).
    """

    receivers: np.ndarray  # indices
    lengths_m: np.ndarray
    departures: np.ndarray  # (rows, 3), pointing away from the transmitter
    arrivals: np.ndarray  # and away from the receiver
    bounces: np.ndarray
    fields: np.ndarray  # (rows, 2, 2): of the mirror ray
    smooth_fields: np.ndarray  # were no wall rough; the difference in power is scattered round the mirror ray
    paths: np.ndarray  # for `Tracer.corners_m`


def survey(tracer: Tracer, tx_m: np.ndarray, rx_m: np.ndarray, frequency_hz: float) -> Iterator[Survey]:
    """Yield the paths from a point to (receivers, 3) points, a patch of receivers at a time."""
    tx = Ball(np.array(tx_m, float), 0.0)
    patches = np.unique(np.floor(rx_m / _PATCH_M), axis=0, return_inverse=True)[1].ravel()
    by_patch = np.argsort(patches, kind="stable")
    for receivers in np.split(by_patch, np.cumsum(np.bincount(patches))[:-1]):
        places_m = rx_m[receivers]
        paths = np.concatenate([DIRECT, tracer.paths(tx, Ball.round(places_m))])
        starts_m = np.tile(tx.centre_m, (receivers.size, 1))
        fields = tracer.fields(paths, starts_m, places_m, np.array([frequency_hz]))[:, :, 0]
        places, heard = np.nonzero(fields[:, :, -1].any(axis=-1))
        fields = fields[places, heard].reshape(heard.size, fields.shape[2], 2, 2)

        geometry = tracer.mirror_rays(paths).geometry
        mirrors = geometry[layout.MIRROR :].T.reshape(-1, 3, 3)
        images_m = geometry[: layout.MIRROR].T + mirrors @ tx.centre_m
        to_images_m = images_m[heard] - places_m[places]
        lengths_m = frames.length(to_images_m)
        arrivals = to_images_m / lengths_m[:, None]
        yield Survey(
            receivers=receivers[places],
            lengths_m=lengths_m,
            departures=-np.einsum("rij,ri->rj", mirrors[heard], arrivals),
            arrivals=arrivals,
            bounces=bounce_counts(paths)[heard],
            fields=fields[:, 0],
            smooth_fields=fields[:, -1],
            paths=paths[heard],
        )
