"""Notices a gather that an operator was not built for."""

import numpy as np
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array

# Offsets count as the same within this share of the largest, since headers round them.
_OFFSET_SLACK = 0.005
# Times count as the same within this share of a sample, which moves no event noticeably.
_TIME_SLACK = 0.1


def _differ(ours: object, theirs: Array, slack: float) -> bool:
    if not isinstance(ours, np.ndarray) or ours.shape != theirs.shape:
        return False
    return bool(abs(ours - theirs).max() > slack)


def warn_of_other_axes(op: LinearOperator, data: object) -> None:
    """Notice a gather that the operator was not built for.

    Plain arrays and composed operators have no axes to compare. It is no error, because an
    operator may be built in another unit, or about another origin.
    """
    taxis, offsets, dt = (getattr(data, name, None) for name in ("taxis", "offsets", "dt"))
    if taxis is None or offsets is None or dt is None:
        return
    slack = _OFFSET_SLACK * abs(offsets).max()
    built_for = getattr(op, "offsets", None)
    if _differ(built_for, offsets, slack) and _differ(built_for, abs(offsets), slack):
        other = "offsets"
    elif _differ(getattr(op, "taxis", None), taxis, _TIME_SLACK * dt):
        other = "times"
    else:
        return
    _checks.warn(
        f"the operator was built for other {other} than the gather's, and its own are used; "
        "if you mean that, give gather.data"
    )
