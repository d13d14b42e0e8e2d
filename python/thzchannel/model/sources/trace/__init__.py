"""A ray tracer's paths as a source of rays."""
