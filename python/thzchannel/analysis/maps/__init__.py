"""Coverage: what a receiver would get at each place of a level grid."""

from thzchannel.analysis.maps.coverage import Coverage, coverage

__all__ = ["Coverage", "coverage"]
