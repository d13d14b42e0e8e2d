"""Random numbers as pure functions of a key, so that any draw can be made in any order."""

import hashlib
import math
import operator
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from thzchannel.errors import ThzChannelError

Keys = np.ndarray  # of uint64


def checked_seed(seed: Any) -> int:
    try:
        return operator.index(seed)
    except TypeError:
        raise ThzChannelError(f"seed = {seed!r}: give a whole number") from None


def root(seed: int, purpose: str) -> Keys:
    """Return the key, of shape (1,), for one use of a seed."""
    digest = hashlib.blake2b(f"{seed:x} {purpose}".encode(), digest_size=8).digest()
    return np.array([int.from_bytes(digest, "little")], np.uint64)


def child(keys: Keys, *labels: Any) -> Keys:
    """Return new keys for integer labels, with broadcasting. The mixing is SplitMix64's."""
    for label in labels:
        keys = keys + (np.atleast_1d(label).astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        keys = keys ^ (keys >> np.uint64(31))
    return keys


def identities(keys: Keys) -> np.ndarray:
    """Return positive ids that a float64 holds exactly."""
    return (keys >> np.uint64(12)).astype(np.int64)


def uniforms(keys: Keys, count: int) -> np.ndarray:
    """Return (count, *keys.shape) values between 0 and 1, neither included."""
    # Negative labels keep these draws apart from the key's children.
    labels = np.arange(count) - 2**62
    labels = labels.reshape((-1,) + (1,) * keys.ndim)
    return (identities(child(keys, labels)) + 0.5) * 2.0**-52


def normal(uniform: np.ndarray) -> np.ndarray:
    return np.asarray(special.ndtri(uniform))


def exponential(uniform: np.ndarray) -> np.ndarray:
    return np.asarray(-np.log(uniform))


def poisson_members(keys: Keys, mean: float) -> tuple[np.ndarray, Keys]:
    """Give each key a Poisson number of members.

    Return each member's parent, as a flat index, and its key.
    """
    keys = keys.ravel()
    (uniform,) = uniforms(keys, 1)
    counts = np.searchsorted(_poisson_distribution(mean), uniform)
    return members(keys, np.asarray(counts))


def members(keys: Keys, counts: np.ndarray) -> tuple[np.ndarray, Keys]:
    """Give each key this many members. Return each member's parent, as an index, and its key."""
    parents = np.repeat(np.arange(keys.size), counts)
    first_members = np.cumsum(counts) - counts
    numbers_within_parent = np.arange(parents.size) - first_members[parents]
    return parents, child(keys[parents], numbers_within_parent)


@lru_cache(maxsize=32)
def _poisson_distribution(mean: float) -> np.ndarray:
    """Return the probability of each count or fewer, as far as ten deviations above the mean."""
    counts = np.arange(math.ceil(mean + 10 * math.sqrt(mean)) + 20)
    return np.asarray(special.pdtr(counts, mean))
