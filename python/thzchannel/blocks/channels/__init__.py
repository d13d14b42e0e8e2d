"""THz Channel: one link on a continuous stream."""
