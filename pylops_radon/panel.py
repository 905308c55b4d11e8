"""The released path of `pylops_radon.core.panel`."""

from .core.panel import *  # noqa: F403
