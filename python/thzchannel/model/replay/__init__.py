"""A measured channel, replayed as taps."""
