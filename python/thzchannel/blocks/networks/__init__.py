"""THz Network: several radios in one place."""
