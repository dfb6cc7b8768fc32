"""Read text and tables as people save them, within limits. Write files whole or not at all."""

from __future__ import annotations

import codecs
import csv
import io
import math
import os
import re
import uuid
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from tspme.errors import InputError

MAX_CELL_BYTES = 10_000_000
MAX_DATA_BYTES = 200_000_000
MAX_COLUMNS = 1000
File = str | os.PathLike[str]
#: Each row's line number, and its cells.
Rows = Iterator[tuple[int, list[str]]]
#: The rows that show how a file is laid out.
_HEAD = 5000

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
#: A number whose one mark could part the thousands as well as the decimals.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
#: A row that starts with #, but not with a spreadsheet's error such as #DIV/0! or #N/A.
_COMMENT = re.compile(r"#(?!(?:[A-Z/0]+[!?]|N/A|##+)$)")
#: A whole row in one pair of quotes, as a spreadsheet saves one that it did not part.
_WRAPPED = re.compile(r'^"((?:[^"\r\n]|"")*+)"[,;\t]*(?=\r?$)', re.MULTILINE)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None})
#: Endings that promise a format. Others, such as .txt and .dat, promise none.
_FORMAT = re.compile(
    r"\.([ct]sv|jsonl?|ya?ml|toml|xml|xls[xm]?|ods|parquet|feather|h(df)?5|nc|mat|np[yz]|pkl|pickle"
    r"|db|sqlite|html|md|tex|docx|pdf|png|svg|jpe?g|zip|gz|tar|fmu|c|h|cpp|so|dll|py|ipynb)"
)


class Unreadable(InputError):
    """Its message names the file."""


def shown(text: object, length: int = 80) -> str:
    """Text from a file as one short line, with nothing that a terminal would obey."""
    line = "".join(c if c.isprintable() else " " for c in str(text)[: length + 1])
    return line if len(line) <= length else f"{line[: length - 1]}…"


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise Unreadable(f"'{shown(path, 300)}' {problem}. Check the path.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise Unreadable(f"Cannot read '{shown(path, 300)}': {error.strerror}.") from None
    if len(data) > limit:
        raise Unreadable(
            f"{shown(path.name)} is over the limit of {limit // 10**6} MB. Shorten it."
        )
    if not data.strip():
        raise Unreadable(f"{shown(path.name)} is empty. Check that it was saved.")
    return data


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 with or without its mark, or else Windows-1252."""
    encodings = [encoding for mark, encoding in _BOMS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ("utf-8-sig", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise Unreadable(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


@dataclass(frozen=True)
class Table:
    """All rows that hold anything, each with its line number, and with cells trimmed."""

    name: str
    rows: list[tuple[int, list[str]]]
    delimiter: str = ""

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that this file uses for decimals, beyond doubt."""
        cells = (cell for _, row in self.entries[:5000] for cell in row)
        plain = (c for c in cells if _NUMBER.fullmatch(c) and not _EITHER.fullmatch(c))
        marks = {mark for cell in plain for mark in ".," if mark in cell}
        return marks or ({"."} if self.delimiter in ("", ",") else set())

    @cached_property
    def entries(self) -> list[tuple[int, list[str]]]:
        """The rows that are not comments."""
        return [(line, row) for line, row in self.rows if not is_comment(row[0])]

    def number(self, text: str) -> float | None:
        """The number in a cell, or None if it holds none. An ambiguous one is an error."""
        if not _NUMBER.fullmatch(text):
            if not (grouped := _GROUPED.fullmatch(text)):
                return None
            text = text.replace(grouped[1], "")
        elif _EITHER.fullmatch(text):
            # A point is trusted with no other evidence, but not where semicolons hint at commas.
            marks, mark = self.decimal_marks, "." if "." in text else ","
            if marks != {mark} and (marks or mark == "," or self.delimiter == ";"):
                raise InputError(
                    f"'{text}' could be read with a decimal mark or with a thousands mark. "
                    "Use one decimal mark throughout, and no thousands mark. "
                    f"If it has three decimals, write it as {text}0."
                )
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Sheet:
    """Rows that can be gone through again and again, and are never all held."""

    name: str
    rows: Callable[[], Rows]
    delimiter: str = ""

    @cached_property
    def head(self) -> Table:
        return Table(self.name, list(islice(_tidy(self.rows()), _HEAD)), self.delimiter)


def sheets(data: bytes, name: str, limit: int) -> list[Sheet]:
    """Each sheet of an xlsx file; or a text, parted by each separator, the likeliest first."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable(f"{name} is an old or encrypted workbook. Save it as .xlsx or .csv.")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name, limit)
    text = decode(data, name)
    if sum(map(bool, map(_WRAPPED.match, text[:1_000_000].strip().splitlines()[-5:]))) > 2:
        text = _WRAPPED.sub(lambda row: row[1].replace('""', '"'), text)
    marks = dict.fromkeys([_delimiter(text), *(mark for mark in "\t;|," if mark in text)])
    encoded = text.encode(errors="replace")
    return [Sheet(name, partial(_parted, encoded, name, mark), mark) for mark in marks]


def read_table(path: Path, limit: int) -> Table:
    """A CSV, TSV or xlsx file. A workbook gives its first sheet."""
    first = sheets(read_bytes(path, limit), shown(path.name), limit)[0]
    return Table(first.name, list(_tidy(first.rows())), first.delimiter)


def _parted(text: bytes, name: str, delimiter: str) -> Rows:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_BYTES))
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise Unreadable(f"{name}, line {reader.line_num}: {error}.") from None


def _delimiter(text: str) -> str:
    """The first that parts most lines. Commas come last: they also mark decimals.

    Arbin puts a tab after a comma, to keep a spreadsheet from reading a date.
    """
    sample = re.sub(r'"[^"]*"', "", text[:1_000_000]).replace(",\t", ",")
    lines = [line.strip() for line in sample.splitlines()[:400] if line.strip()]
    counts = Counter(mark for line in lines for mark in "\t;|," if mark in line)
    most = max(counts.values(), default=0)
    return next((mark for mark in "\t;|," if counts[mark] > 0.6 * most), "," if most else " ")


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).strip()


def is_comment(first_cell: str) -> bool:
    return bool(_COMMENT.match(first_cell))


def _tidy(rows: Rows) -> Rows:
    cleaned = ((line, [trimmed(cell) for cell in row[:MAX_COLUMNS]]) for line, row in rows)
    return ((line, row) for line, row in cleaned if any(row))


@contextmanager
def _in_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise Unreadable(
            f"{name} cannot be read as a workbook: {shown(error)}. Save it as .csv."
        ) from None


def as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"  # which no rule takes for thousands
    return "" if value is None else str(value)


def _workbook(data: bytes, name: str, limit: int) -> list[Sheet]:
    import openpyxl

    def rows(sheet: Any) -> Rows:
        with _in_workbook(name):
            sheet.reset_dimensions()
            for line, row in enumerate(sheet.iter_rows(values_only=True), start=1):
                yield line, list(map(as_text, row[:MAX_COLUMNS]))

    with _in_workbook(name), warnings.catch_warnings(action="ignore"):
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > 5 * limit:
            raise InputError(f"it unpacks to over the limit of {5 * limit // 10**6} MB")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        first, *others = book.worksheets
    return [Sheet(name, partial(rows, sheet)) for sheet in (first, *others)]


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def same_file(one: object, other: object) -> bool:
    """False if either is no path."""
    paths = [own for own in (one, other) if isinstance(own, str | os.PathLike)]
    return len(paths) == 2 and os.path.realpath(paths[0]) == os.path.realpath(paths[1])


def check_format(path: Path, written: str) -> None:
    """Refuse a name that promises another ending's format than ``written``: "" for a folder."""
    suffix, name = path.suffix.lower(), shown(path, 300)
    if suffix == written or not _FORMAT.fullmatch(suffix) or path.is_dir():
        return
    if written:
        raise InputError(f"'{name}' would be a {written} file. End the name in {written}.")
    raise InputError(f"'{name}' would be a folder, and no {suffix} file. Leave out that ending.")


def check_writable(path: Path) -> None:
    """Refuse an output path before the work is done, and not after."""
    if path.is_dir():
        raise InputError(f"'{shown(path, 300)}' is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():
        raise InputError(
            f"'{shown(path, 300)}' is not a regular file, and is left as it is. Give another."
        )
    if not path.parent.is_dir():
        raise InputError(
            f"The folder '{shown(path.parent, 300)}' does not exist. Create it, or choose another."
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of ``path`` only if all goes well."""
    check_writable(path)
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        draft.replace(os.path.realpath(path))
    except OSError as error:
        raise InputError(f"Cannot write '{shown(path, 300)}': {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Numbers get twelve digits, and no text can be taken for a formula."""

    def cell(value: object) -> object:
        if isinstance(value, float):
            return f"{value + 0:.12g}"
        return spreadsheet_text(value) if isinstance(value, str) else value

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(cell, row) for row in chain([header], rows))
    return out.getvalue()


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    check_format(path, ".csv")
    write_text(path, csv_text(header, rows))
