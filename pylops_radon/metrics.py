"""The released path of `pylops_radon.core.metrics`."""

from .core.metrics import *  # noqa: F403
