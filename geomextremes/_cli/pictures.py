"""Writing figures from the command line."""

from pathlib import Path

from geomextremes._support import check_name


def prepare_picture(path: Path | None) -> None:
    """Check the picture's format before any work is done, and draw without a screen."""
    if path is not None:
        import matplotlib
        from matplotlib.backend_bases import FigureCanvasBase

        formats = [f".{name}" for name in FigureCanvasBase.get_supported_filetypes()]
        check_name("picture format", path.suffix.lower(), formats)
        matplotlib.use("agg")
