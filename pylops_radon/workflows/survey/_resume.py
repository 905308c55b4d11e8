"""``OUT.resume``: what an interrupted run had done, and whether this run may go on from it."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from ..._version import __version__
from ...core import _checks
from ...io._spool import SpoolState

FORMAT = 3
AGAIN = "use the restart option to begin again"
_FORMAT_1_RELEASE = "0.1.0"


@dataclass(frozen=True)
class Output:
    spool: SpoolState | None = None
    aligned: bool = True  # its traces match the input's one for one
    absent: list[int] = field(default_factory=list)  # the gathers that gave it none


@dataclass(frozen=True)
class Record:
    """Gathers are counted from 0, in the order in which they are done."""

    input: str  # a digest of the file
    settings: str  # a digest of what is done to it
    by_value: bool  # that digest is of the caller's own values, so any release gives the same
    outputs: list[Output]
    log: SpoolState | None = None
    release: str = __version__
    done: int = 0
    publishing: bool = False
    failed: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    seams: list[tuple[int, str, str]] = field(default_factory=list)  # (gather, before, after)
    by_key: bool = True  # that order is the keys'; before format 3, it was the file's

    def as_json(self) -> bytes:
        return json.dumps({"format": FORMAT, **asdict(self)}).encode()


def load(path: Path) -> Record:
    """A record of this format or of an earlier one."""
    damaged = ValueError(f"{path}: it is not a record of a run; {AGAIN}")
    try:
        values = json.loads(path.read_text("utf-8"))
        version = values.pop("format")
    except (ValueError, KeyError, TypeError, AttributeError):
        raise damaged from None
    if version not in range(1, FORMAT + 1):
        raise ValueError(f"{path}: its format {version} needs a newer pylops_radon; or {AGAIN}")
    if version == 1:
        values |= {"release": _FORMAT_1_RELEASE, "by_value": False}
    if version < 3:
        values["by_key"] = False
    try:
        return Record(**values | {"outputs": [Output(**output) for output in values["outputs"]]})
    except (KeyError, TypeError):
        raise damaged from None


def resumed(path: Path, fresh: Record, anyway: bool) -> Record:
    """The record at `path`, if the run that `fresh` describes is the same one."""
    old = load(path)
    if old.input != fresh.input:
        raise ValueError(f"{path}: the input has changed since the interrupted run; {AGAIN}")
    same_release = old.release == fresh.release
    comparable = same_release or (old.by_value and fresh.by_value)
    # After a colon come settings that releases before 0.3.0 could not tell from their defaults.
    same_settings = old.settings == fresh.settings or (
        not same_release and old.settings == fresh.settings.split(":")[0]
    )
    if (comparable and not same_settings) or len(old.outputs) != len(fresh.outputs):
        raise ValueError(f"{path}: the settings have changed since the interrupted run; {AGAIN}")
    if same_release:
        return old
    if not anyway:
        raise ValueError(
            f"{path}: release {old.release} began this run, and results of {fresh.release} may "
            f"differ; {AGAIN}, or the resume-anyway option to go on"
        )
    if not same_settings:
        _checks.warn(
            f"{path}: the settings of release {old.release} cannot be compared with these, and are "
            "taken to be the same"
        )
    seams = [*old.seams, (old.done, old.release, fresh.release)]
    return replace(
        old, settings=fresh.settings, by_value=fresh.by_value, release=fresh.release, seams=seams
    )
