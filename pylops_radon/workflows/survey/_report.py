"""What a run says of its gathers when it ends."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core import _checks
from ...io._keys import Key

_MOST_RANGES = 4  # of keys in one line; the log and the report have them all


@dataclass(frozen=True)
class SurveyReport:
    """What `process_survey` returns.

    Attributes
    ----------
    gathers : int
        The number of gathers in the file.
    resumed : int
        How many of them an interrupted run had already done.
    failed : dict
        The cause for each key whose gather failed and was passed through.
    warnings : dict
        The warnings for each key whose gather gave any.
    seams : dict
        For each key at which another release took over: the releases before and from there.
    """

    gathers: int
    resumed: int
    failed: dict[Key, str]
    warnings: dict[Key, str]
    seams: dict[Key, tuple[str, str]] = field(default_factory=dict)


class Note(NamedTuple):
    """A warning or a failure, with its gather's number in the run."""

    number: int
    key: Key
    text: str


def _complaint(text: str) -> str:
    """The words that stay the same from gather to gather: no numbers, and no plurals."""
    return " ".join(word.removesuffix("s") for word in re.findall(r"[A-Za-z]{2,}", text))


def _ranges(notes: list[Note]) -> str:
    """Such as "63 to 70, 98, 201 to 205"."""
    runs: list[list[Note]] = []
    for note in notes:
        if not runs or note.number > runs[-1][-1].number + 1:
            runs.append([])
        runs[-1].append(note)
    if len(runs) > _MOST_RANGES:
        return f"here and there from {notes[0].key} to {notes[-1].key}"
    ends = (dict.fromkeys([run[0].key, run[-1].key]) for run in runs)
    return ", ".join(" to ".join(map(str, pair)) for pair in ends)


def _lines(notes: list[Note], gathers: int, what: str) -> Iterator[str]:
    """One line for each complaint, however many gathers made it."""
    alike: dict[str, list[Note]] = {}
    for note in notes:
        alike.setdefault(_complaint(note.text), []).append(note)
    for group in alike.values():
        count = len({note.number for note in group})
        where = f" ({_ranges(group)})" if count > 1 else ""
        _, key, text = group[0]
        yield f"{count} of {gathers} gathers{where} {what}, the first at key {key}: {text}"


def reported(
    gathers: int,
    resumed: int,
    failures: list[Note],
    warnings: list[Note],
    seams: dict[Key, tuple[str, str]],
) -> SurveyReport:
    """Warn of all that went wrong, and return the report."""
    for line in (*_lines(failures, gathers, "failed"), *_lines(warnings, gathers, "gave warnings")):
        _checks.warn(line)
    for key, (before, after) in seams.items():
        _checks.warn(f"gathers before {key} are by release {before}, and from it by {after}")
    texts: dict[Key, list[str]] = {}
    for note in warnings:
        texts.setdefault(note.key, []).append(note.text)
    failed = {note.key: note.text for note in failures}
    warned = {key: "; ".join(each) for key, each in texts.items()}
    return SurveyReport(gathers, resumed, failed, warned, seams)
