"""The released path of `pylops_radon.core.geometry`."""

from .core.geometry import *  # noqa: F403
