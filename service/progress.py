"""A progress bar, for the command and the Python client."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


@contextmanager
def progress_bar(doing: str, *, hidden: bool) -> Iterator[Callable[[float], None]]:
    """On standard error, if that is a terminal, or in a notebook. It pulses until it is told a fraction."""
    console = Console(stderr=True)
    columns = (TextColumn(doing), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    hidden = hidden or not (console.is_terminal or console.is_jupyter)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=hidden) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda fraction: bar.update(task, total=1.0, completed=fraction)
