"""The link of taps: a `TapSource` as a `Channel` and a stream see it, with no antennas in the way."""
