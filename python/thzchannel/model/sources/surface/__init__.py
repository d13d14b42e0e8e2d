"""Reflecting surfaces: grids of cells, each with a reflection coefficient of its own."""
