"""Radon panels as traces that say how to transform them back.

Each row of a panel is a trace with a copy of its gather's first header. The offset field has the
row's parameter, rounded, and bytes 217-240 have the `_TAG`; docs/files.md describes both.
"""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..gather import Gather
from ..operators.avo import AVORadon
from ._transform import CURVES

FORMAT = 1
_NAMES = [
    "parabolic",
    "hyperbolic",
    "linear",
    "foster-mosher",
    "stretched",
    "fourth-order",
    "shifted-hyperbolic",
]
_TAG = np.dtype(
    [
        ("magic", "S1"), ("format", "u1"), ("curve", "u1"), ("term", "u1"), ("parameter", "f4"),
        ("reference", "f4"), ("constants", "f4", 2), ("band", "u2", 2),
    ]
)  # fmt: skip
_SHOWN = {"moveouts": 1e3, "velocities": 1.0, "slownesses": 1e6}
_CONSTANT = {
    "linear": "absolute",
    "foster-mosher": "depth",
    "stretched": "shallowest",
    "fourth-order": "heterogeneity",
    "shifted-hyperbolic": "heterogeneity",
}


def _constants(name: str, operator: Any) -> tuple[float, float]:
    if getattr(operator, "mu4", None):
        return operator.t0, operator.mu4**0.25
    return (float(np.ravel(getattr(operator, _CONSTANT[name]))[0]) if name in _CONSTANT else 0), 0


def stored_taus(gather: Gather) -> Array:
    """The gather's time axis, extended up to 0 if it starts late."""
    above = max(0, int(gather.taxis[0] / gather.dt + 1e-6))
    return gather.taxis[0] + gather.dt * np.arange(-above, len(gather.taxis))


def to_traces(gather: Gather, operator: Any, panel: Array) -> Gather:
    """The panel of `gather` on `stored_taus`."""
    reference, terms = float(np.abs(gather.offsets).max()), [panel]
    inner = operator.operator if isinstance(operator, AVORadon) else operator
    reference = getattr(inner, "reference_offset", reference)
    if inner is not operator:
        intercept, gradient = operator.intercept_gradient(panel)
        terms = [intercept, gradient * reference**2]
    name = next(name for name, kind in CURVES.items() if type(inner) is kind)
    dt, taxis, rows = gather.dt, stored_taus(gather), np.concatenate(terms)
    columns = np.rint((taxis - inner.tauaxis[0]) / dt).astype(int)
    data = rows.take(columns, axis=1, mode="clip") * ((columns >= 0) & (columns < rows.shape[1]))
    tags = np.zeros(len(rows), _TAG.newbyteorder(gather.headers.layout.order))
    tags["magic"], tags["format"], tags["curve"] = b"R", FORMAT, _NAMES.index(name) + 1
    tags["term"] = np.repeat(range(len(terms)), len(inner.parameters))
    tags["parameter"], tags["reference"] = np.tile(inner.parameters, len(terms)), reference
    tags["constants"] = _constants(name, inner)
    tags["band"] = np.rint(np.multiply(getattr(inner, "band", (0, 0.5 / dt)), 2 * dt * 65535))
    headers = gather.headers.copied(np.zeros(len(rows), int))
    headers.raw[:, -_TAG.itemsize :] = tags[:, None].view(np.uint8)
    shown = np.rint(tags["parameter"] * _SHOWN[inner._parameter_name])
    return Gather(data, taxis, shown, key=gather.key, headers=headers)


def is_panel(headers: Any) -> bool:
    """Whether the first of these headers has the tag."""
    magic, version, curve = headers.raw[0, -_TAG.itemsize :][:3]
    return bool(magic == ord("R") and 1 <= version <= FORMAT and 1 <= curve <= len(_NAMES))


def _tags(panel: Gather) -> Array:
    raw = np.ascontiguousarray(panel.headers.raw[:, -_TAG.itemsize :])
    tags = raw.view(_TAG.newbyteorder(panel.headers.layout.order))[:, 0]
    path = panel.headers.layout.path
    if (tags["magic"] != b"R").any():
        raise ValueError(f"{path} does not hold Radon panels written by pylops-radon")
    if (tags["format"] > FORMAT).any():
        raise ValueError(f"{path} has panel format {tags['format'].max()}, from a newer release")
    if not 1 <= tags["curve"][0] <= len(_NAMES) or any(
        (tags[f] != tags[f][0]).any() for f in ("curve", "reference", "constants")
    ):
        raise ValueError(
            f"{path} mixes different panels under one key, or their headers are damaged"
        )
    return tags


def from_traces(panel: Gather, taxis: Array, offsets: Array) -> Array:
    """The data that the panel's traces predict at these times and offsets."""
    tags = _tags(panel)
    name, (first, second) = _NAMES[tags["curve"][0] - 1], tags["constants"][0].tolist()
    make, reference = CURVES[name], float(tags["reference"][0])
    options: dict[str, Any] = {_CONSTANT[name]: first} if name in _CONSTANT else {}
    if second:
        options = {"t0": first, "mu4": second**4}
    options["tauaxis"] = panel.taxis
    if make._parameter_name != "velocities":
        options["band"] = _checks.band(tuple(tags["band"][0] / (2 * panel.dt * 65535)), panel.dt)
    if make._parameter_name == "moveouts":
        options["reference_offset"] = reference
    data = np.zeros((len(offsets), len(taxis)), np.float32)
    for term in np.unique(tags["term"]):
        rows = tags["term"] == term
        operator = make(taxis, offsets, tags["parameter"][rows], dtype="float32", **options)
        data += (offsets[:, None] / reference) ** (2 * term) * (operator @ panel.data[rows])
    return data
