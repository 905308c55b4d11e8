"""Fast seismic Radon transforms as PyLops operators.

The names are loaded when the first is used, so that ``pylops-radon --help`` need not wait for them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__ as __version__

# A thread that outlives the main one could no longer import this.
import_module("concurrent.futures.thread")

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
else:

    def _load() -> None:
        public = vars(import_module("._public", __name__))
        if "__all__" in public:  # else it is this very import that asks for a submodule
            globals().update({name: public[name] for name in ("__all__", *public["__all__"])})

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            _load()
        try:
            return globals()[name]
        except KeyError:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}") from None

    def __dir__() -> list[str]:
        _load()
        return sorted(name for name in globals() if name not in ("import_module", "TYPE_CHECKING"))
