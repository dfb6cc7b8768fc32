"""The evidence: the paper's tables, the orders in δ, the errata, the calibration, the benchmarks.

Models that earlier versions saved name modules that were here. Each such name gives today's module.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from tspme.errors import InputError, SolverFailure

__all__ = ["InputError", "SolverFailure"]

_MOVED = {"models": "tspme.models", "discretisation": "tspme.models.discretisation"}


class _FormerNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, room, *rest = [*name.split("."), ""]
        if package != __name__ or room not in _MOVED:
            return None
        return ModuleSpec(
            name, self, loader_state=".".join([_MOVED[room], *rest[:-1]]), is_package=True
        )

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        today = vars(import_module(module.__spec__.loader_state))
        vars(module).update({name: own for name, own in today.items() if name[:2] != "__"})


sys.meta_path.append(_FormerNames())
