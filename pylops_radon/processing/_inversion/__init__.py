"""Finds the panel that fits a prepared gather."""
