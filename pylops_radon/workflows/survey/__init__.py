"""Applies a function of a gather to a whole file."""
