"""Wording that the command shares with the rest, and needs before any of that is imported."""

import re
import tempfile
from pathlib import Path

#: How the folder of an input's temporary copy is named.
COPY_PREFIX = "pylops-radon-input-"


def without_folders(message: str) -> str:
    """A message with each temporary copy under the name that the user knows."""
    folders = re.escape(str(Path(tempfile.gettempdir(), COPY_PREFIX)))
    return re.sub(folders + r"\w+[/\\]", "", message)


def out_of_memory(error: MemoryError) -> str:
    """One line that says so, and what to do."""
    detail = f" ({error})" if str(error) else ""
    return (
        f"memory ran out{detail}; give the same command again, with fewer workers or more memory, "
        "and it resumes"
    )
