"""The released path of `pylops_radon.core.regions`."""

from .core.regions import *  # noqa: F403
