"""Give up on one of SymPy's open-ended searches, some of which never return."""

import sys
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

_T = TypeVar("_T")
#: Counted in calls, not seconds, so that a slow machine gets the same answer. About two seconds.
_CALLS = 3_000_000


class _Spent(BaseException):
    """No ``Exception``, which SymPy would catch."""


def attempt(search: Callable[..., _T], *arguments: Any, **options: Any) -> _T | None:
    """What the search returns, or None if it has no method or takes too long."""
    left, before = _CALLS, sys.getprofile()

    def count(frame: FrameType, event: str, value: object) -> None:
        nonlocal left
        left -= 1
        if left >= 0:
            return
        if frame.f_code.co_flags & CO_GENERATOR:
            # What is raised while a generator is being closed would be ignored: wait for a yield.
            if event == "return" and value is not None:
                raise _Spent
        elif event == "call":
            raise _Spent

    # A profiler written in C cannot be put back, so under one the search is not limited.
    limited = before is None or callable(before)
    if limited:
        sys.setprofile(count)
    try:
        return search(*arguments, **options)
    except (_Spent, NotImplementedError):
        return None
    finally:
        if limited:
            sys.setprofile(before)
