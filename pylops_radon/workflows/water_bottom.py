"""Picks the water-bottom time."""

from ..processing._velocity.water_bottom import pick_water_bottom

__all__ = ["pick_water_bottom"]
