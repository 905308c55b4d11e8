"""The released path of `pylops_radon.core.gather`."""

from .core.gather import *  # noqa: F403
