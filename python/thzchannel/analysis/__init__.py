"""Statistics, fitting, plots and batch runs."""
