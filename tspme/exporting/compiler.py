"""Build exported C with the machine's compiler, and run it."""

from __future__ import annotations

import ctypes
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from tspme.arrays import Array
from tspme.errors import SolverFailure
from tspme.exporting.source import RESULTS, Source
from tspme.files import shown

LIBRARY = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


def compiler() -> list[str] | None:
    """The command in CC, or else the first of the usual ones. None if there is no such program."""
    named = shlex.split(os.environ.get("CC", ""))
    commands = [named] if named else [["cc"], ["gcc"], ["clang"]]
    return next((command for command in commands if shutil.which(command[0])), None)


def library(files: Mapping[str, str], units: Sequence[str], flags: Sequence[str] = ()) -> bytes:
    """A shared library of these ``units``. Raises ``SolverFailure`` if they do not compile."""
    command = compiler()
    assert command is not None
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        options = ["-std=c99", "-O2", "-fno-math-errno", "-shared", "-fPIC", *flags]
        done = subprocess.run(
            [*command, *options, *units, "-lm", "-o", f"model{LIBRARY}"],
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode or not Path(folder, f"model{LIBRARY}").exists():
            raise SolverFailure(
                f"'{shown(command[0])}' could not build the code: {shown(done.stderr, 400)} Set CC "
                "to a C99 compiler that takes GCC's options, or to 'none' to skip the build."
            )
        return Path(folder, f"model{LIBRARY}").read_bytes()


class Stepped(NamedTuple):
    """``outputs`` has a row for each step that was taken: the voltage, the temperature, the anode's
    potential and the state of charge. ``result`` is the name of what the last step returned."""

    outputs: Array
    result: str
    seconds: float


class Compiled:
    def __init__(self, source: Source, flags: Sequence[str] = ()) -> None:
        files = {**source.files, "driver.c": source.filled("driver.c")}
        code = library(files, ["driver.c", f"{source.prefix}_model.c"], flags)
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            (path := Path(folder, f"model{LIBRARY}")).write_bytes(code)
            self._run = ctypes.CDLL(str(path)).run
        self._run.argtypes = [ctypes.c_double] * 2 + [ctypes.c_int] + [ctypes.c_void_p] * 3

    def run(self, soc: float, temperature_K: float, steps: Array) -> Stepped:
        """Each row of ``steps`` is a current, an ambient temperature and a duration."""
        steps, result = np.ascontiguousarray(steps, dtype=float), ctypes.c_int()
        outputs = np.zeros((len(steps), 4))
        arrays = steps.ctypes.data, outputs.ctypes.data, ctypes.addressof(result)
        start = time.perf_counter()
        taken = self._run(soc, temperature_K, len(steps), *arrays)
        return Stepped(outputs[:taken], RESULTS[result.value], time.perf_counter() - start)
