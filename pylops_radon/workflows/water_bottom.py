"""Picks the water-bottom time."""

from ..processing import pick_water_bottom

__all__ = ["pick_water_bottom"]
