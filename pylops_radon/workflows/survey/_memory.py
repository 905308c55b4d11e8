"""How many workers the machine's memory has room for."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import psutil

from ...core import _checks

# The bytes that a worker holds before it has any data: Python, the libraries and the kernels.
_AT_REST = 350e6
#: The most bytes that a fit needs for each sample of a gather, for its panels and their copies.
BYTES_PER_SAMPLE = 600
_CONTROL_GROUPS = Path("/sys/fs/cgroup")
# The limit and the use of a container or a batch job, in version 2 and 1 of Linux's control groups.
_LIMITS = (
    ("", "memory.max", "memory.stat", "anon"),
    ("memory", "memory.limit_in_bytes", "memory.stat", "total_rss"),
)


def _own_groups() -> list[Path]:
    """This process's control groups and those above them, any of which may have a limit."""
    groups = {Path()}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {group, *group.parents}
    return sorted(groups)


def available() -> float:
    """The bytes that can still be had, on the machine and within any container or batch job."""
    room = [float(psutil.virtual_memory().available)]
    for group in _own_groups():
        for controller, limit, statistics, used in _LIMITS:
            folder = _CONTROL_GROUPS / controller / group
            with suppress(OSError, ValueError, KeyError):  # absent, or "max" for no limit
                counts = dict(map(str.split, (folder / statistics).read_text().splitlines()))
                room.append(float((folder / limit).read_text()) - float(counts[used]))
    return min(room)


def workers_that_fit(job: float) -> int:
    """How many can work at once on jobs of `job` bytes each. It warns if not even one can."""
    room = available()
    count = int(room // (_AT_REST + job))
    if job > room:
        _checks.warn(f"one job may need {job / 1e9:.1f} GB, and only {room / 1e9:.1f} GB are free")
    return max(count, 1)
