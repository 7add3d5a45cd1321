"""The `dlsvisc` command. A subcommand imports what it needs only when it runs."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from daq.cli import analyze, check, predict, probe, publish, run, simulate
from daq.errors import InputError

__all__ = ["main"]

_COMMANDS = (
    ("run", "run a heating and cooling programme", run.configure, run.execute),
    ("resume", "continue an interrupted run", run.configure_resume, run.execute_resume),
    ("check", "dry run: limits, timeline and sample times", check.configure, check.execute),
    ("probe", "list ports, and see what each instrument says", probe.configure, probe.execute),
    ("analyze", "fit run files or other instruments' files", analyze.configure, analyze.execute),
    ("export", "write the results as CSV", publish.configure_export, publish.execute_export),
    ("report", "write the results as a PDF", publish.configure_report, publish.execute_report),
    ("predict", "a fluid's properties and models", predict.configure, predict.execute),
    ("simulate", "serve the simulated instruments", simulate.configure, simulate.execute),
)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"dlsvisc {version('dlsvisc')}")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    # The matrices are small, and several threads make them slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    parser = argparse.ArgumentParser(
        prog="dlsvisc",
        description="Measure viscosity by dynamic light scattering. Try: dlsvisc run --sim",
        epilog="Exit status: 0 done, 1 the run or a file failed, 2 bad usage or a refused plan, "
        "130 aborted. The window is dlsvisc-gui.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary, configure, execute in _COMMANDS:
        # No abbreviations: a script that used one would break when a flag is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        configure(command)
        command.set_defaults(execute=execute)
    arguments = parser.parse_args(argv)
    try:
        status: int = arguments.execute(arguments)
    except InputError as error:
        print(error, file=sys.stderr)
        status = 2
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # as when piped into `head`
            print(f"dlsvisc: {error}", file=sys.stderr)
        status = 1
    _flush(sys.stderr)
    return status if _flush(sys.stdout) else status or 1


def _flush(stream: TextIO) -> bool:
    """A stream that has gone is let go, or Python would try it again and change the exit status."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return False
    return True
