"""The ``pylops-radon`` command."""

import os
import sys
import warnings
from collections.abc import Callable
from importlib import import_module

import typer

from ..core._messages import out_of_memory, without_folders

# Each command's module, and the line that lists it. Only a command that is run is imported.
_COMMANDS = {
    "demo": ("demo", "Demultiple a synthetic gather, or write a short line to try."),
    "info": ("info", "Describe a file, and say which key to use."),
    "velocities": ("velocities", "Pick stacking velocities along a line."),
    "demultiple": ("demultiple", "Remove multiples."),
    "transform": ("transform", "Write Radon panels, or transform them back."),
    "interpolate": ("interpolate", "Fill dead traces, or make new offsets."),
    "stack": ("stack", "Stack each gather."),
    "compare": ("stack", "Show stacks before and after processing."),
    "deblend": ("deblend", "Separate the shots of continuous records."),
    "denoise": ("denoise", "Remove incoherent and erratic noise."),
    "remove-surface-waves": ("surface_waves", "Remove ground roll from shots."),
}


def _function(name: str) -> Callable[..., None]:
    from ._options import expanded

    module = import_module(f".{_COMMANDS[name][0]}", __name__)
    return expanded(getattr(module, name.replace("-", "_")))


def _application(wanted: list[str]) -> typer.Typer:
    """With the `wanted` commands, and the others only listed."""
    app = typer.Typer(
        help="Radon transforms on SEG-Y and SU files. Times are in seconds, frequencies in Hz.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name, (_, summary) in _COMMANDS.items():
        app.command(name, short_help=summary)(_function(name) if name in wanted else lambda: None)
    return app


def __getattr__(name: str) -> object:
    """The commands' modules, and the application with all of them, are loaded on demand."""
    if name == "_app":
        return _application(list(_COMMANDS))
    if name in {module for module, _ in _COMMANDS.values()}:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(without_folders(str(message)).split())}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Errors and warnings are one line each, on standard error."""
    if arguments is None:  # the process is ours, and needs none of what PyLops would import here
        arguments = sys.argv[1:]
        os.environ.setdefault("JAX_PYLOPS", "0")
        os.environ.setdefault("CUPY_PYLOPS", "0")
    app = _application([word for word in arguments if word in _COMMANDS][:1])
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_: _say("warning", message)
        try:
            app(arguments, prog_name="pylops-radon")
        except OSError as error:
            closed = isinstance(error, BrokenPipeError)  # the reader has all it wants
            if closed or error.filename == "standard output":  # Python must not flush again
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not closed:
                _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
            sys.exit(1)
        except (MemoryError, ValueError, RuntimeError, ImportError) as error:
            _say("error", out_of_memory(error) if isinstance(error, MemoryError) else error)
            sys.exit(1)
