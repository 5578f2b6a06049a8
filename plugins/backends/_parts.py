"""Results that hold other results."""

from typing import TypeVar

from fatigue_core import Result, SampledResult, TotalLifeResult

R = TypeVar("R", bound=Result)


def parts_of(result: Result, kind: type[R]) -> list[R]:
    """The result itself and all within it, as far as they are of this kind."""
    inner = [result.median] if isinstance(result, SampledResult) else []
    inner += [result.initiation, result.growth] if isinstance(result, TotalLifeResult) else []
    return [result] * isinstance(result, kind) + [part for own in inner for part in parts_of(own, kind)]  # type: ignore[return-value]
