"""Views of a parameter table."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import RenderableType

from tspme.cells.cell import Cell
from tspme.files import check_format, shown, write_text
from tspme.views.base import Result, table


@dataclass(frozen=True, repr=False)
class TemplateResult(Result):
    """``str`` gives the CSV itself."""

    text: str
    warnings: tuple[str, ...]
    cell: Cell

    def __str__(self) -> str:
        return self.text

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        check_format(Path(path), ".csv")
        write_text(Path(path), self.text)

    def _json(self) -> dict[str, Any]:
        return {"csv": self.text}

    def _text(self) -> Iterator[RenderableType]:
        headings, *rows = (row[:2] for row in csv.reader(io.StringIO(self.text)))
        yield table(headings, ([name, shown(value, 24)] for name, value in rows), left=2)
