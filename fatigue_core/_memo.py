"""What the specimens of one study share, so that no file is read and no model solved twice."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar

from ._context import setting

T = TypeVar("T")
_current: ContextVar[dict[Hashable, Any] | None] = ContextVar("memo", default=None)


def remembering(memo: dict[Hashable, Any]) -> AbstractContextManager[None]:
    return setting(_current, memo)


def remembered(key: Hashable, compute: Callable[[], T]) -> T:
    """The value that the study's first specimen computed. Outside a study it is computed each time."""
    if (memo := _current.get()) is None:
        return compute()
    if key not in memo:
        memo[key] = compute()
    return memo[key]
