"""The ``pylops-radon`` command."""

import os
import sys
import warnings

import typer

from ..io._rereading import without_folders
from ..workflows.survey._memory import out_of_memory
from . import (
    deblend,
    demo,
    demultiple,
    denoise,
    info,
    interpolate,
    stack,
    surface_waves,
    transform,
    velocities,
)
from ._options import expanded

_app = typer.Typer(
    help="Radon transforms on SEG-Y and SU files. Times are in seconds, frequencies in Hz.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    demo.demo, info.info, velocities.velocities, demultiple.demultiple, transform.transform,
    interpolate.interpolate, stack.stack, stack.compare, deblend.deblend, denoise.denoise,
    surface_waves.remove_surface_waves,
):  # fmt: skip
    _app.command()(expanded(_command))


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(without_folders(str(message)).split())}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Errors and warnings are one line each, on standard error."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_: _say("warning", message)
        try:
            _app(arguments, prog_name="pylops-radon")
        except BrokenPipeError:  # the reader has all it wants; Python must not flush again
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except OSError as error:
            _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
            sys.exit(1)
        except MemoryError as error:
            _say("error", out_of_memory(error))
            sys.exit(1)
        except (ValueError, RuntimeError, ImportError) as error:
            _say("error", error)
            sys.exit(1)
