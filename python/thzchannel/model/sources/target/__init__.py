"""Radar echoes: of targets, and of blockers and people that have a cross-section."""
