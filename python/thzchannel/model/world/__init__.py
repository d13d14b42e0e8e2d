"""Where each node is, and what commands have made of it."""
