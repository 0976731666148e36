"""The command line. Nothing heavy is imported until the arguments have been read."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from geomextremes._cli.arguments import build_parser
from geomextremes._cli.by_column import settle_file


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # Python's last search for garbage would take a second. In a caller's process it may be what
        # closes a file, but a command closes its own.
        atexit.register(gc.freeze)
    parser = build_parser()
    settle_file(parser, arguments := parser.parse_args(argv))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # Reports have Greek letters.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            import_module(f"{__name__}.{arguments.command}").run(arguments)
            sys.stdout.flush()  # It may be a file on a full disk.
    except (ValueError, TypeError, OSError, ImportError, RuntimeError) as error:
        print(f"geomextremes: error: {error}", file=sys.stderr)
        _drop_unwritten()
        return 2
    except KeyboardInterrupt:
        print("geomextremes: interrupted", file=sys.stderr)
        return 130
    return 0


def _drop_unwritten() -> None:
    """Python would try standard output again as it ends, and report that in its own way."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *more: Any
) -> None:
    from geomextremes._support import GeomextremesWarning

    if issubclass(category, GeomextremesWarning):
        print(f"geomextremes: warning: {message}", file=sys.stderr)
    else:
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))
