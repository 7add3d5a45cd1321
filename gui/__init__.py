"""The operator's window. It shows events and sends commands, and computes nothing."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Open the window, and return an exit status when it has closed."""
    parser = argparse.ArgumentParser(
        prog="dlsvisc-gui",
        description="Set up, run, review and publish a measurement of viscosity.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="a plan, or runs, data files, folders")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--sim", action="store_true", help="use the simulator, with an example plan")
    where.add_argument("--rig", type=Path, metavar="RIG.toml", help="use these instruments")
    add("--start", action="store_true", help="with --sim, start the run at once")
    arguments = parser.parse_args(argv)
    if arguments.start and not arguments.sim:
        parser.error("--start needs --sim: a real run is started in the window.")
    # The matrices are small, and several threads make them slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"

    from gui.display import NoWindow, application

    try:
        app = application()
    except NoWindow as error:
        print(error, file=sys.stderr)
        return 1

    from gui.launch import launch

    return launch(app, arguments)
