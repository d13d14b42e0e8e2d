"""Directions, rotations and ramps. The frame is right-handed with z up; angles are in radians."""

import numpy as np


def direction(azimuth: np.ndarray, elevation: np.ndarray) -> np.ndarray:
    """u(A, E) = (cos E cos A, cos E sin A, sin E), along a new last axis."""
    azimuth, elevation = _packed(azimuth), _packed(elevation)
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def angles(vectors: np.ndarray) -> np.ndarray:
    """Return (..., 2), the azimuth and elevation of vectors of any length."""
    x, y, z = (_packed(vectors[..., axis]) for axis in range(3))
    return np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)


def ray_frame(azimuth: np.ndarray, elevation: np.ndarray) -> np.ndarray:
    """F(A, E), whose columns are u, ∂u/∂A normalised, and ∂u/∂E."""
    azimuth, elevation = _packed(azimuth), _packed(elevation)
    cos_a, sin_a = np.cos(azimuth), np.sin(azimuth)
    cos_e, sin_e = np.cos(elevation), np.sin(elevation)
    entries = [
        *(cos_e * cos_a, -sin_a, -sin_e * cos_a),
        *(cos_e * sin_a, cos_a, -sin_e * sin_a),
        *(sin_e, np.zeros_like(sin_e), cos_e),
    ]
    return np.stack(entries, axis=-1).reshape(*np.shape(azimuth), 3, 3)


def rotation(orientation: np.ndarray) -> np.ndarray:
    """R = Rz(bearing) · Ry(downtilt) · Rx(slant), for (..., 3) angles."""
    frame = ray_frame(orientation[..., 0], -orientation[..., 1])
    slant = _packed(orientation[..., 2:])
    cosine, sine = np.cos(slant), np.sin(slant)
    x_axis = frame[..., 0]
    y_axis = cosine * frame[..., 1] + sine * frame[..., 2]
    z_axis = cosine * frame[..., 2] - sine * frame[..., 1]
    return np.stack([x_axis, y_axis, z_axis], axis=-1)


def length(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=-1)))


def smooth_step(x: np.ndarray) -> np.ndarray:
    """0 below 0 and 1 above 1, with no jump in slope or curvature."""
    x = np.minimum(np.maximum(x, 0.0), 1.0)
    return np.asarray(x * x * x * (10 + x * (6 * x - 15)))


def cross_fade_weights(times_s: np.ndarray, starts_s: list[float], fades_s: list[float]) -> np.ndarray:
    """Return (scenes, times), which sum to one. Each scene but the first fades in over all before it."""
    weights = np.ones((len(starts_s), times_s.size))
    for index in range(1, len(starts_s)):
        weights[index] = smooth_step((times_s - starts_s[index]) / fades_s[index])
        weights[:index] *= 1 - weights[index]
    return weights


def _packed(values: np.ndarray) -> np.ndarray:
    """For strided input NumPy 1.24 picks a sine by where memory lies, so the last bit would vary."""
    return np.array(values, order="C")
