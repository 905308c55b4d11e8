"""The scored cases and field gathers, which are kept beside the checkout in ``shared``."""

import importlib.util
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "shared"


def load_cases():
    """The module of cases, or None where it is absent."""
    if not (FOLDER / "cases.py").exists():
        return None
    spec = importlib.util.spec_from_file_location("cases", FOLDER / "cases.py")
    module = sys.modules["cases"] = importlib.util.module_from_spec(spec)
    exec(spec.loader.source_to_code(spec.loader.get_data(spec.origin), spec.origin), vars(module))
    return module


def require_cases():
    return load_cases() or sys.exit(f"skipped: the reference cases are not in {FOLDER}")
