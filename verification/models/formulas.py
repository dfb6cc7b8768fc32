"""The derived formulas of a model: the saved ones if they are current, else derived now."""

from __future__ import annotations

from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from verification.models.terms import Terms

if TYPE_CHECKING:
    from asymptotics import System


def class_name(simplifications: tuple[str, ...]) -> str:
    return "".join(name.title().replace("-", "") for name in simplifications) or "Derived"


@cache
def fingerprint() -> str:
    """A hash of the files that state the model, read without importing SymPy."""
    package = find_spec("derivations")
    assert package is not None and package.origin is not None
    files = (Path(package.origin).with_name(f"{name}.py") for name in ("tdfn", "scalings"))
    return sha256("".join(f.read_text(encoding="utf-8") for f in files).encode()).hexdigest()[:16]


@cache
def _derive(simplifications: tuple[str, ...], tdfn: System | None) -> dict[str, Any]:
    from verification.models.codegen import TDFN, source

    namespace: dict[str, Any] = {}
    exec(compile(source([simplifications], tdfn or TDFN), "<derived>", "exec"), namespace)
    return namespace


def derived(name: str, simplifications: tuple[str, ...] = (), tdfn: System | None = None) -> Any:
    """What ``generated`` holds under this name, or would hold if it were written now."""
    saved = vars(import_module("verification.models.generated"))
    if tdfn is None and name in saved and saved["FINGERPRINT"] == fingerprint():
        return saved[name]
    return _derive(simplifications, tdfn)[name]


def formulas(simplifications: tuple[str, ...] = (), tdfn: System | None = None) -> type[Terms]:
    """The class with the formulas of the TSPMe, simplified, from ``tdfn`` if one is given."""
    terms: type[Terms] = derived(class_name(simplifications), simplifications, tdfn)
    return terms
