"""Whole jobs on gathers. Each composes operators and calls a solver."""
