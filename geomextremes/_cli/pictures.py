"""Writing figures from the command line."""

import io
from pathlib import Path
from typing import Any

from geomextremes._support import check_name, write_file


def prepare_picture(path: Path | None) -> None:
    """Check the picture's format before any work is done, and draw without a screen."""
    if path is not None:
        import matplotlib
        from matplotlib.backend_bases import FigureCanvasBase

        formats = [f".{name}" for name in FigureCanvasBase.get_supported_filetypes()]
        check_name("picture format", path.suffix.lower(), formats)
        matplotlib.use("agg")


def write_picture(path: Path, figure: Any) -> None:
    if (kind := path.suffix[1:].lower()) == "pgf":  # It names further files after itself.
        figure.savefig(path)
    else:
        figure.savefig(content := io.BytesIO(), format=kind)
        write_file(path, content.getvalue())
