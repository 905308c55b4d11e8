"""The named curves, and the choice of an operator and its axes for a gather."""
