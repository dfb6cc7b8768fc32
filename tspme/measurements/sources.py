"""A file of any format, a DataFrame or a dictionary of arrays, as tables of text."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Union

import numpy as np

from tspme import files
from tspme.errors import InputError
from tspme.files import MAX_DATA_BYTES, File, Rows, Sheet, shown
from tspme.measurements.makes import MAKES

if TYPE_CHECKING:
    import pandas as pd

#: A file, or columns by their headings.
Source = Union[File, Mapping[str, Any], "pd.DataFrame"]


class Test(NamedTuple):
    """Its samples are on one of the ``sheets``, and may go on over the next."""

    name: str
    sheets: list[Sheet]
    warnings: tuple[str, ...] = ()


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_source(source: Any) -> bool:
    return is_file(source) or hasattr(source, "keys")


def listed(sources: Any) -> list[Any]:
    """One source or several, as a list."""
    return [sources] if is_source(sources) else list(sources)


def tests_in(source: Any, name: str) -> list[Test]:
    """A BPX file may hold several, and anything else holds one."""
    if not is_source(source):
        raise InputError(
            f"a {type(source).__name__} has no headings. Give a file, a DataFrame, or a dictionary "
            'such as {"Time [s]": …, "Current [A]": …}.'
        )
    if not is_file(source):
        return [_columns(name, source)]
    data = files.read_bytes(path := Path(source), MAX_DATA_BYTES)
    suffix = path.suffix.lower() if b"\0" in data[:4096] and data[:2] != b"\xff\xfe" else None
    if suffix == ".mat" or (data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")):
        return [_matlab(name, data)]
    for make in MAKES:
        if suffix in make.binary or any(
            data.startswith(m) for m in make.binary if type(m) is bytes
        ):
            raise InputError(f"it is a binary file of {make.name}, and is not read. {make.export}.")
    return _json(name, data) or [Test(name, files.sheets(data, name, MAX_DATA_BYTES))]


def _columns(name: str, columns: Any) -> Test:
    """Rows are counted from 0. An index is a column too, if it has a name or holds times."""
    import pandas as pd

    try:
        frame = pd.DataFrame(columns if isinstance(columns, pd.DataFrame) else dict(columns))
    except (TypeError, ValueError):
        raise InputError(
            "its columns differ in length, or are not flat. Give each one a value for every time."
        ) from None
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        frame = frame.rename_axis(frame.index.name or "Time")
    frame = frame.reset_index([n for n in frame.index.names if n and n not in frame])

    def heading(label: object) -> str:
        if isinstance(label, tuple):  # a name over a unit
            return " ".join(map(str, label))
        return label if isinstance(label, str) else f"Column {label}"

    def rows() -> Rows:
        yield -1, list(map(heading, frame.columns))
        for place, row in enumerate(frame.itertuples(index=False, name=None)):
            yield place, list(map(files.as_text, row))

    return Test(name, [Sheet(name, rows)])


def _json(name: str, data: bytes) -> list[Test]:
    """The tests of a BPX file, or the one that PyBaMM saved. Empty if the file is no JSON."""
    fields = None
    if data[:40].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        with suppress(ValueError, RecursionError):
            fields = json.loads(files.decode(data, name))
    if not isinstance(fields, dict):
        return []
    sections, tests = {key.lower(): value for key, value in fields.items()}, {name: fields}
    if "parameterisation" in sections:
        own = sections.get("validation")
        if not (isinstance(own, dict) and own and all(isinstance(t, dict) for t in own.values())):
            raise InputError("it has no tests under 'Validation'. Give a file of measurements.")
        tests = {f"{name}, {shown(title)}": test for title, test in own.items()}
    return [
        _columns(title, {key: value for key, value in test.items() if isinstance(value, list)})
        for title, test in tests.items()
    ]


def _matlab(name: str, data: bytes) -> Test:
    """The vectors of the file, or those of its one struct."""
    from scipy.io import loadmat

    remedy = "In MATLAB, save the test's vectors with save -v7, or as CSV with writetable."
    try:
        loaded = loadmat(io.BytesIO(data), simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"it is in MATLAB's format 7.3, which is not read. {remedy}") from None
    except MemoryError:
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(f"it cannot be read as MATLAB's: {shown(error)}. {remedy}") from None
    fields = {key: value for key, value in loaded.items() if not key.startswith("__")}
    structs = [key for key, value in fields.items() if isinstance(value, dict)]
    if len(structs) == 1 and len(_vectors(fields)) < 2:
        fields = {f"{structs[0]}.{key}": value for key, value in fields[structs[0]].items()}
    if len(vectors := _vectors(fields)) < 2:
        raise InputError(
            "it holds nested structs, tables or matrices, and not a vector for each quantity: "
            f"{shown(', '.join(fields), 200)}. {remedy} In Python, open it with "
            "scipy.io.loadmat(file, simplify_cells=True), and pass one test's dictionary."
        )
    lengths = list(map(len, vectors.values()))
    length = max(sorted(lengths, reverse=True), key=lengths.count)
    test = _columns(name, {k.split(".")[-1]: v for k, v in vectors.items() if len(v) == length})
    unread = [key for key, own in vectors.items() if len(own) != length]
    unread += [key for key, own in fields.items() if key not in vectors and not np.isscalar(own)]
    warning = f"Only its vectors of {length} values are read, and not {shown(', '.join(unread))}."
    return test._replace(warnings=(warning,)) if unread else test


def _vectors(fields: Mapping[str, Any]) -> dict[str, Any]:
    arrays = {k: v for k, v in fields.items() if isinstance(v, np.ndarray) and v.ndim == 1}
    return {k: v for k, v in arrays.items() if len(v) > 1 and np.isscalar(v[0])}
