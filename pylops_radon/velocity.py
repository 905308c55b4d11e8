"""The released path of `pylops_radon.core.velocity`."""

from .core.velocity import *  # noqa: F403
