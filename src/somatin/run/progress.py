"""Progress bars on a terminal. In a log file, the stages' own lines are enough."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

log = logging.getLogger("somatin")


class Bar:
    """One patient's bar, which moves by steps and by parts of a step."""

    def __init__(self, progress: Progress, patient: str, n_steps: int) -> None:
        self._progress = progress
        self._task = progress.add_task(patient, total=n_steps, step="")
        self._done = 0

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        self._progress.update(self._task, step=name)
        yield
        self._done += 1
        self._progress.update(self._task, completed=self._done, step="")

    def within_step(self, share: float) -> None:
        self._progress.update(self._task, completed=self._done + min(share, 0.99))

    def close(self) -> None:
        self._progress.remove_task(self._task)


class _NewWarnings(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        repeated = record.levelno == logging.WARNING and record.getMessage() in self._seen
        self._seen.add(record.getMessage())
        return not repeated


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Stages pass on the warnings of those before them, which a patient's run need print only once."""
    filters = {handler: _NewWarnings() for handler in log.handlers}
    for handler, only_new in filters.items():
        handler.addFilter(only_new)
    try:
        yield
    finally:
        for handler, only_new in filters.items():
            handler.removeFilter(only_new)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A live display on standard error, with the log's lines printed above it."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),  # names are the user's text
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[step]}", markup=False),
    )
    shown = console.is_terminal and log.isEnabledFor(logging.INFO)
    handlers = [item for item in log.handlers if isinstance(item, logging.StreamHandler) and item.stream is sys.stderr]
    try:
        with Progress(*columns, console=console, transient=True, disable=not shown) as progress:
            for handler in handlers:
                handler.setStream(sys.stderr)  # which the display has taken over
            yield progress
    finally:
        for handler in handlers:
            handler.setStream(sys.stderr)
