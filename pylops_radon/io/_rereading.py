"""Makes a plain file of an input that can be read only once, or only by this process."""

import shutil
import tempfile
import weakref
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from ..core._messages import COPY_PREFIX
from ._safety import naming

# Names in these folders stand for what one process has open. A worker would find another file.
_OF_THIS_PROCESS = ("/dev/fd/", "/dev/std", "/proc/")


class Rereadable:
    """`path` is the file itself, or a temporary copy that lasts as long as this object.

    A `stream` is copied, after the bytes that were `taken` from it already.
    """

    def __init__(self, path: Path, stream: BinaryIO | None = None, taken: bytes = b"") -> None:
        self.path = path.absolute()
        if stream is None and not (str(self.path).startswith(_OF_THIS_PROCESS) or path.is_fifo()):
            return
        folder = tempfile.mkdtemp(prefix=COPY_PREFIX)
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = Path(folder, self.path.name)
        opened = path.open("rb") if stream is None else nullcontext(stream)
        with opened as source, naming(Path(folder).parent), self.path.open("wb") as file:
            file.write(taken)
            shutil.copyfileobj(source, file)
