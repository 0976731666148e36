"""The progress bar, on standard error or in the notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib.util import find_spec

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

_SHOWN: ContextVar[Progress | None] = ContextVar("shown", default=None)


@contextmanager
def progress(
    show: bool, description: str, total: int | None = None, long: bool = False
) -> Iterator[Callable[..., None]]:
    """Show a bar meanwhile, and give a function that advances it, with a `note`, from any thread.

    The bar of a `long` job estimates the time left, and stays when the job is done.
    """
    console = Console(stderr=True)
    if console.is_jupyter and not find_spec("ipywidgets"):
        # rich would only warn. A notebook can redraw one line of text as a terminal does.
        console = Console(stderr=True, force_jupyter=False, force_terminal=True)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TaskProgressColumn("{task.completed}/{task.total}"),
        TextColumn("{task.fields[note]}"),
        TimeElapsedColumn(),
        *([TimeRemainingColumn()] if long else []),
        console=console,
        disable=not show,
        transient=not long,
        speed_estimate_period=3600,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task, token = bar.add_task(description, total=total, note=""), _SHOWN.set(bar if show else None)
    try:
        # Not `with bar`: off a terminal, stopping a bar would print an empty line.
        if show and (long or console.is_terminal or console.is_jupyter):
            bar.start()
        yield partial(bar.update, task, advance=1)
    finally:
        _SHOWN.reset(token)
        if bar.live.is_started:
            bar.stop()


@contextmanager
def announcing(text: str) -> Iterator[None]:
    """Say what a slow step is doing: on the bar that is showing, or in a log as a line."""
    bar = _SHOWN.get()
    if bar is None:
        yield
        return
    (task,) = bar.tasks
    before = task.description
    bar.update(task.id, description=text, refresh=True)
    if not bar.live.is_started:
        bar.console.print(text, markup=False, highlight=False)
    yield
    bar.update(task.id, description=before)
