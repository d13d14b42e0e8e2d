"""The power at which each radio sends, and that at which it receives. Stacks differ by tens of decibels."""
