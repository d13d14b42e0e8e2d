"""Walls, and the tracer that finds paths between them. A source and a loss both use it."""
