"""Clusters, their births and deaths, and their rays."""
