"""Progress, on standard error: a bar in a terminal, and elsewhere a line from time to time."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from verification.parallel import PARTS

Report = Callable[[int, int], None]
#: Seconds before work of unknown length shows progress, and between its lines in a pipe.
PATIENCE = 5.0


@contextmanager
def _bar(label: str, counted: bool) -> Iterator[Callable[..., None] | None]:
    """None if standard error is no terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    columns = (*Progress.get_default_columns()[: 3 + counted], *[MofNCompleteColumn()] * counted)
    # It refreshes only when told, since a thread would not survive the workers' fork.
    options: dict[str, Any] = dict.fromkeys(
        ("auto_refresh", "redirect_stdout", "redirect_stderr"), False
    )
    with Progress(*columns, console=console, transient=True, **options) as bar:
        task = bar.add_task(label, total=None, visible=False)
        yield lambda done, total, text=label: bar.update(
            task, completed=done, total=total, description=text, visible=True, refresh=True
        )


@contextmanager
def progress_bar(label: str) -> Iterator[Report]:
    """For a known number of tasks. A pipe gets a line for each quarter."""

    def line(done: int, total: int) -> None:
        if done and 4 * done // total > 4 * (done - 1) // total:
            print(f"{label}: {done}/{total}", file=sys.stderr)

    with _bar(label, counted=True) as bar:
        yield bar or line


@contextmanager
def progress_if_long() -> Iterator[Report]:
    """For solves whose number grows as meshes are refined. Short work shows nothing."""
    start = time.monotonic()
    with _bar("Solving", counted=False) as bar:
        due = start + (PATIENCE / 5 if bar else PATIENCE)

        def report(done: int, total: int) -> None:
            nonlocal due
            if (now := time.monotonic()) < due:
                return
            due = now + (0.1 if bar else PATIENCE)
            run, part = total // PARTS, done - (total - PARTS)
            if bar:
                bar(part, PARTS, f"Solving, run {run}")
            else:
                print(
                    f"Solving: run {run} is {part / PARTS:.0%} done, after {now - start:.0f} s",
                    file=sys.stderr,
                )

        yield report
