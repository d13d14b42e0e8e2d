"""Paths that a ray tracer found: a table, NIST Q-D's JSON or text, or Wireless InSite's .paths.p2m."""

from thzchannel.formats.traces.settled import SettledTrace, read_trace

__all__ = ["SettledTrace", "read_trace"]
