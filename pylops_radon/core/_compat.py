"""Keeps released import paths working."""

import sys
from collections.abc import Callable


def stand_in_for_module(function: Callable[..., object]) -> None:
    """Give a function the ``__all__`` of the module that it hides.

    Exporting `isolate` from its package hides the module of that name, but
    ``pylops_radon.workflows.isolate.isolate`` is a released path and must still resolve.
    """
    module = sys.modules[function.__module__]
    vars(function).update({name: getattr(module, name) for name in module.__all__})
