"""A channel and samples in, samples out."""
