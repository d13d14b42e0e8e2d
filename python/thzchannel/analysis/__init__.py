"""What is told about a channel: budgets, statistics, maps, fits and plots."""
