"""Fits in local plane waves, which need no curve that holds across the whole gather."""
