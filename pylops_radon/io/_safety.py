"""Keeps outputs from replacing what they should not, and from appearing half written."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def check_output(path: Path, overwrite: bool, *inputs: Path) -> None:
    """Refuse to write over an input, or over any file unless asked to."""
    if any(path.exists() and source.exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"{path}: the output is also an input; choose another name")
    if path.is_dir():
        raise IsADirectoryError(f"{path}: the output is a folder")
    if path.exists() and not path.is_file():
        raise ValueError(
            f"{path}: it is a pipe or a device, and outputs are put in place only when complete; "
            "name a file, or give - for standard output"
        )
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path}: it exists; use the overwrite option to replace it")
    if not linked(path).absolute().parent.is_dir():
        raise FileNotFoundError(f"{path}: its folder does not exist")


def linked(path: Path) -> Path:
    """Where an output goes: through a symbolic link, which must not be replaced itself."""
    return path.resolve() if path.is_symlink() else path


def beside(path: Path, suffix: str) -> Path:
    """The name of a working file for `path`, on the disk where that will be."""
    target = linked(path)
    return target.with_name(target.name + suffix)


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Say which file an error is of. That of a full disk does not by itself."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or str(name)
        raise


def sync(file: BinaryIO) -> None:
    """Make sure that what was written is on the disk."""
    file.flush()
    with naming(file.name):
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[BinaryIO]:
    """A file named `draft` that becomes `path` once it is whole and on the disk."""
    draft = draft or beside(path, ".writing")
    try:
        with naming(path), draft.open("wb") as file:
            yield file
            sync(file)
        draft.replace(linked(path))
    finally:
        draft.unlink(missing_ok=True)


def save_figure(savefig: Callable[..., None], path: Path, dpi: int) -> None:
    """It is drawn in memory first, as the image libraries may not notice that the disk is full."""
    with replacing(path) as file, io.BytesIO() as content:
        content.name = file.name  # a .pgf figure puts its images beside that
        savefig(content, format=path.suffix[1:].lower(), dpi=dpi)
        file.write(content.getvalue())


_claims_until_closed: dict[BinaryIO, Claim] = {}


class Claim:
    """The sole right to write an output, which a run holds through the file ``OUT.lock``."""

    def __init__(self, path: Path) -> None:
        import filelock

        for file in [file for file in _claims_until_closed if file.closed]:
            _claims_until_closed.pop(file).release()
        self._path = beside(path, ".lock")
        self._lock = filelock.FileLock(self._path, thread_local=False)
        self._removes_itself = isinstance(self._lock, filelock.SoftFileLock)
        try:
            self._lock.acquire(timeout=0)
        except filelock.Timeout:
            raise BlockingIOError(f"{path}: another run is writing it") from None

    @property
    def held(self) -> bool:
        return self._lock.is_locked

    def release(self) -> None:
        if self.held and not self._removes_itself:
            with suppress(OSError):  # Windows refuses while it is open
                self._path.unlink()
        self._lock.release()


def lock(file: BinaryIO, path: Path) -> None:
    """Claim the output `path` until its working `file` is closed."""
    _claims_until_closed[file] = Claim(path)
