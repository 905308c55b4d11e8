"""The record from which an interrupted run resumes.

Results are appended to ``OUT.partial`` in gather order. ``OUT.resume`` is JSON that says how much
of them is safely on disk; it is replaced atomically, and only after they have been synced.
"""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks
from ...io.reading import Index
from ...io.writing import Spool, beside, check_output, replacing, sync
from ._task import Outcome

FORMAT = 1
_SAVE_EVERY = 1.0  # seconds
_AGAIN = "use the restart option to begin again"


def _load(path: Path, identity: dict[str, str]) -> dict[str, Any]:
    try:
        state = json.loads(path.read_text("utf-8"))
        version = state["format"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path}: it is not a record of a run; {_AGAIN}") from None
    if version != FORMAT:
        raise ValueError(f"{path}: its format {version} needs a newer pylops_radon; or {_AGAIN}")
    for name, what in (("input", "the input has"), ("settings", "the settings have")):
        if state[name] != identity[name]:
            raise ValueError(f"{path}: {what} changed since the interrupted run; {_AGAIN}")
    return dict(state)


class Journal:
    """The working files of a run. `state` always describes whole gathers."""

    def __init__(
        self, paths: tuple[Path, ...], identity: dict[str, str], overwrite: bool, restart: bool
    ) -> None:
        self.path, self._saved = beside(paths[0], ".resume"), time.monotonic()
        fresh = restart or not self.path.exists()
        outputs: list[dict[str, Any]] = [
            {"spool": None, "aligned": True, "absent": []} for _ in paths
        ]
        start = {"done": 0, "publishing": False, "outputs": outputs, "failed": [], "warnings": []}
        self.state: dict[str, Any] = (
            {"format": FORMAT, **identity, **start} if fresh else _load(self.path, identity)
        )
        self.spools: dict[int, Spool] = {}
        publishing = self.state["publishing"]
        for path in paths:
            check_output(path, overwrite or publishing)
        try:
            for k, (path, output) in enumerate(zip(paths, self.state["outputs"], strict=True)):
                if not publishing or beside(path, ".partial").exists() or not path.exists():
                    self.spools[k] = Spool(path, ".partial", output["spool"])
        except (OSError, ValueError) as error:
            for spool in self.spools.values():
                spool.close()
            raise (
                ValueError(f"{error}; {_AGAIN}") if isinstance(error, ValueError) else error
            ) from None
        if fresh:
            self.path.unlink(missing_ok=True)

    @property
    def done(self) -> int:
        return int(self.state["done"])

    def add(self, outcome: Outcome, positions: np.ndarray) -> None:
        """Append the next gather's traces."""
        number, state, outputs = self.done, self.state, []
        for spool, output, traces in zip(
            self.spools.values(), state["outputs"], outcome.traces, strict=True
        ):
            if traces is None:
                outputs.append(output | {"absent": [*output["absent"], number]})
                continue
            spool.append(traces)
            aligned = traces.positions is not None and np.array_equal(traces.positions, positions)
            outputs.append(
                output | {"spool": spool.state, "aligned": output["aligned"] and aligned}
            )
        change: dict[str, Any] = {"done": number + 1, "outputs": outputs}
        if outcome.failure:
            change["failed"] = [*state["failed"], [number, outcome.failure]]
        if outcome.warnings:
            change["warnings"] = [*state["warnings"], [number, "; ".join(outcome.warnings)]]
        self.state = state | change  # in one step, so that Ctrl-C cannot split it
        if time.monotonic() - self._saved > _SAVE_EVERY:
            self._save()

    def _save(self) -> None:
        for spool in self.spools.values():
            sync(spool.file)
        with replacing(self.path, beside(self.path, ".new")) as file:
            file.write(json.dumps(self.state).encode())
        self._saved = time.monotonic()

    def suspend(self) -> None:
        """Keep what is done for the next run; if nothing is, leave no trace."""
        with suppress(OSError, ValueError):  # on a full disk, the last record stands
            if self.done:
                self._save()
        for spool in self.spools.values():
            (spool.close if self.done else spool.discard)()

    def publish(self, index: Index) -> None:
        """Give the outputs their names, with traces that match the input's in the input's order."""
        self.state["publishing"] = True
        self._save()
        for k, spool in self.spools.items():
            output = self.state["outputs"][k]
            if output["spool"] is None:
                _checks.warn(f"{spool.path} is not written: no gather gave it any traces")
                spool.discard()
                continue
            present = np.repeat(~np.isin(np.arange(len(index)), output["absent"]), index.folds)
            spool.publish(index.order[present] if output["aligned"] else None)
        self.path.unlink()
