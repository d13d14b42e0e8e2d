"""Where rays come from: the direct path, the random clusters, a trace."""
