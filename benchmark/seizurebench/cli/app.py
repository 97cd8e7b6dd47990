"""The `seizurebench` command."""

import logging
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from seizurebench.cli import commands
from seizurebench.cli.common import BAD_INPUT, printable
from seizurebench.common.machine_faults import folder_advice
from seizurebench.common.version import __version__
from seizurebench.errors import InputError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="A leakage-safe benchmark for EEG seizure prediction and detection.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        pass

    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 for success, 1 for a leak or a failed method, 2 for bad input."""
    warnings = logging.StreamHandler()
    warnings.setFormatter(logging.Formatter("Warning: %(message)s"))
    logging.getLogger("seizurebench").addHandler(warnings)
    try:
        build_app()(arguments, prog_name="seizurebench")
    except InputError as error:
        _stop(str(error))
    except OSError as error:
        cause = error.strerror or str(error)
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        if advice := folder_advice(error):
            _stop(f"{cause}. {advice} Then run the command again; finished work is kept.")
        _stop(f"{where}{cause}. Finished work is kept; mend this and run the command again.")
    finally:
        logging.getLogger("seizurebench").removeHandler(warnings)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"seizurebench {__version__}")
        raise typer.Exit


def _stop(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(BAD_INPUT)
