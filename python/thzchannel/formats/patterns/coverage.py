"""How much of the sphere a pattern's file covers. It must be all of it, or at least half of each angle."""

from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError, warn

_WIDEST_BRIDGED_GAP_DEG = 90.0
_WIDEST_STEP_OF_A_HALF_DEG = 45.0  # with less, a file has a few cuts and no half sphere
_SLACK = 1.001  # for rounded angles
_CURE = "cover the whole sphere or half of it, in degrees and not radians"


@dataclass(frozen=True)
class Arc:
    """The range of one angle that a file covers."""

    start_deg: float
    stop_deg: float

    def __str__(self) -> str:
        return f"from {self.start_deg:g}° to {self.stop_deg:g}°"


@dataclass(frozen=True)
class Coverage:
    """The arc of each angle, or None where the file has all of it."""

    zeniths: Arc | None
    azimuths: Arc | None

    def warn_if_partial(self, path: str) -> None:
        arcs = []
        if self.zeniths:
            arcs.append(f"zeniths {self.zeniths}")
        if self.azimuths:
            arcs.append(f"azimuths {self.azimuths}")
        if arcs:
            warn(
                f"{path}: covers only {' and '.join(arcs)}, so the element has no gain in the other half "
                "or part of the sphere; export the whole sphere if it radiates there"
            )


def checked_coverage(path: str, zeniths_deg: np.ndarray, azimuths_deg: np.ndarray) -> Coverage:
    """Return what these rising angles cover."""
    return Coverage(zeniths=_zenith_arc(path, zeniths_deg), azimuths=_azimuth_arc(path, azimuths_deg))


def _zenith_arc(path: str, zeniths_deg: np.ndarray) -> Arc | None:
    # A sweep that stops within one step of a pole, or of the horizon, counts as reaching it.
    step_deg = np.diff(zeniths_deg).max(initial=0) * _SLACK
    first_deg = float(zeniths_deg[0])
    last_deg = float(zeniths_deg[-1])
    reaches_top = first_deg <= step_deg
    reaches_bottom = last_deg >= 180 - step_deg
    if reaches_top and reaches_bottom:
        return None
    if step_deg <= _WIDEST_STEP_OF_A_HALF_DEG * _SLACK:
        if reaches_top and last_deg >= 90 - step_deg:
            return Arc(0.0, last_deg)
        if reaches_bottom and first_deg <= 90 + step_deg:
            return Arc(first_deg, 180.0)
    raise ThzChannelError(f"{path}: zenith runs only {Arc(first_deg, last_deg)}; {_CURE}")


def _azimuth_arc(path: str, azimuths_deg: np.ndarray) -> Arc | None:
    gaps_deg = np.diff(azimuths_deg, append=azimuths_deg[0] + 360)
    widest = int(np.argmax(gaps_deg))
    gap_deg = float(gaps_deg[widest])
    if gap_deg <= _WIDEST_BRIDGED_GAP_DEG:
        return None
    stop_deg = float(azimuths_deg[widest])
    step_deg = np.delete(gaps_deg, widest).max(initial=0)
    if step_deg > _WIDEST_STEP_OF_A_HALF_DEG or gap_deg > 180 + step_deg * _SLACK:
        raise ThzChannelError(f"{path}: no value for {gap_deg:g}° after azimuth {stop_deg:g}°; {_CURE}")
    return Arc(stop_deg + gap_deg - 360, stop_deg)
