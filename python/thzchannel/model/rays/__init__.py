"""The seam of the model: what a source of rays gives, and what a loss may do to it."""
