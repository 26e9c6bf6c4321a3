"""The `gyre` command. Subcommands are entry points, imported only when named or listed.

`gyre --help` imports every subcommand's module, so those import what is heavy inside their functions.
"""

import os
import sys
from importlib.metadata import entry_points, version
from typing import Annotated

import typer

from drivers.errors import InputError, RunError

_BLAS_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gyre {version('gyrefleet')}")
        raise typer.Exit


def _root(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Field software for small robot fleets. New here? Try: gyre demo

    Exit status: 0 success, 1 ran but failed its checks, 2 bad input.
    """


def build_app(wanted: str | None = None) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    commands = {entry.name: entry for entry in entry_points(group="gyre.commands")}
    for name in [wanted] if wanted in commands else commands:
        app.command(name)(commands[name].load())
    return app


def main() -> None:
    # Our matrices are small: more threads only add jitter. This must precede the first import of numpy.
    for setting in _BLAS_THREAD_SETTINGS:
        os.environ.setdefault(setting, "1")
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="gyre")
    except (InputError, RunError) as error:
        print(f"gyre: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"gyre: {place}{error.strerror or error}. Check the path, its permissions and the space left.",
            file=sys.stderr,
        )
        sys.exit(2)
