"""The typed form of a job. Each class is one table of a job file."""

import typing
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import attrs

from ._errors import BadKeyError, FatigueError, Range, as_number, is_distribution, shown, under_key
from ._load import Load
from ._material import Material
from ._source import Source


def _of_declared_type(instance: object, attribute: "attrs.Attribute[Any]", value: object) -> None:
    assert attribute.type is not None
    if not isinstance(value, attribute.type):
        wanted = (*typing.get_args(attribute.type), attribute.type)[0].__name__
        raise BadKeyError(attribute.name, f"expected a {wanted}, got {shown(value)}")


MAX_SAMPLES = 10_000_000
MAX_JUMPS = 100_000
MAX_CRACK_STEPS = 10_000


@attrs.frozen(kw_only=True)
class Sampling:
    """How to draw the job's distributions."""

    samples: int = attrs.field(validator=Range(at_least=2, at_most=MAX_SAMPLES))
    """The number of virtual specimens."""
    seed: int = attrs.field(default=0, validator=Range(at_least=0))
    """The same seed gives the same specimens."""
    correlations: tuple[tuple[str, str, float], ...] = ()
    """Two key paths and the Pearson correlation of their values."""
    method: Any = "lhs"
    """The sampler."""
    runout: float | None = attrs.field(default=None, validator=Range(above=0))
    """Longer lives count as run-outs at this one, as in a test programme."""
    test_lives: tuple[float, ...] = attrs.field(default=(), validator=attrs.validators.deep_iterable(Range(above=0)))
    """Measured lives, to draw on the probability plot."""


@attrs.frozen(kw_only=True)
class LifeMethod:
    """Each model is a name, a mapping of ``name`` and arguments, or the object itself."""

    criterion: Any
    """From a stress tensor's cycle to an amplitude and a mean."""
    sn_curve: Any
    """From a fully reversed amplitude to a life."""
    mean_stress: Any = None
    """Goodman's correction unless another is named."""
    miner: Any = None
    """What cycles below the S-N curve's knee do; by default, what the curve says."""
    skip: float = attrs.field(default=10.0, validator=Range(at_least=0))
    """Points that are proven to outlive the worst this many times are not counted on planes; 0 counts all."""

    def __attrs_post_init__(self) -> None:
        if isinstance(self.skip, int | float) and 0 < self.skip < 1:
            raise BadKeyError("skip", "must be 1 or more; or 0, to skip no point")


@attrs.frozen(kw_only=True)
class Output:
    """What ``Result.save`` writes beside ``summary.json``, and where if it is not told."""

    folder: Path | None = None
    """By default NAME-results, beside the job file."""
    writers: tuple[Any, ...] | None = None
    """By default csv, vtu, png and report, and any that the source adds."""


@attrs.frozen(kw_only=True)
class _Job:
    source: Source = attrs.field(validator=_of_declared_type)
    material: Material = attrs.field(default=Material(), validator=_of_declared_type)
    load: Load = attrs.field(validator=_of_declared_type)
    sampling: Sampling | None = attrs.field(default=None, validator=_of_declared_type)
    output: Output = attrs.field(default=Output(), validator=_of_declared_type)


@attrs.frozen(kw_only=True)
class LifeJob(_Job):
    """Stress-life at every point of a source."""

    source: Source | None = attrs.field(default=None, validator=_of_declared_type)  # type: ignore[assignment]
    method: LifeMethod = attrs.field(validator=_of_declared_type)

    def __attrs_post_init__(self) -> None:
        if self.source is None and not self.load.channels:
            raise BadKeyError("source", "missing; add this key")


def _as_jumps(instance: object, attribute: "attrs.Attribute[Any]", value: object) -> None:
    if value != "adaptive" and not (type(value) is int and 1 <= value <= MAX_JUMPS):
        raise BadKeyError(
            "jumps", f'expected "adaptive", or a whole number from 1 to {MAX_JUMPS:,}; got {shown(value)}'
        )


@attrs.frozen(kw_only=True)
class DamageMethod:
    damage: Any
    """The damage model."""
    coupled: bool = False
    """Whether damage softens the elements, so that the model is solved again and again."""
    jumps: Literal["adaptive"] | int = attrs.field(default="adaptive", validator=_as_jumps)
    """A number gives fixed jumps of the uncoupled life divided by it."""
    umat: bool = False
    """Whether the solver runs the damage model itself, as a UMAT."""

    def __attrs_post_init__(self) -> None:
        if not self.coupled and (self.umat or self.jumps != "adaptive"):
            raise BadKeyError("umat" if self.umat else "jumps", "has no use without coupled = true")


@attrs.frozen(kw_only=True)
class DamageJob(_Job):
    """Continuum damage at every point of a source."""

    method: DamageMethod = attrs.field(validator=_of_declared_type)


def _coordinate(value: Any) -> Any:
    return value if is_distribution(value) else as_number(value)


def _as_points(points: Any) -> tuple[tuple[float, float], ...]:
    with under_key("points"):
        try:
            rows = tuple((_coordinate(x), _coordinate(y)) for x, y in points)
        except (TypeError, ValueError):
            raise FatigueError(f"expected a list of [x, y] pairs, got {shown(points)}") from None
        if not 2 <= len(rows) <= MAX_CRACK_STEPS:
            raise FatigueError(f"a crack needs from 2 to {MAX_CRACK_STEPS:,} points, not {len(rows)}")
        if repeated := [first for first, second in pairwise(rows) if first == second]:
            raise FatigueError(f"{list(repeated[0])} is given twice in a row, which makes a crack of zero length there")
    return rows


@attrs.frozen(kw_only=True)
class _Growth:
    increment: float = attrs.field(validator=Range(above=0))
    """How far the fastest tip advances in a step, in mm."""
    max_steps: int = attrs.field(default=1000, validator=Range(at_least=0, at_most=MAX_CRACK_STEPS))
    """At most 10,000."""
    final_length: float | None = attrs.field(default=None, validator=Range(above=0))
    """The length of the whole crack, as modelled, at which to stop."""


@attrs.frozen(kw_only=True)
class Crack(_Growth):
    """The initial crack and its steps."""

    points: Any = attrs.field(converter=_as_points)
    """A polyline in mm. An end on the boundary is a mouth; an end inside the part is a tip."""


@attrs.frozen(kw_only=True)
class CrackStart(_Growth):
    """The crack that starts at the hot spot, and its steps."""

    initial_length: float = attrs.field(validator=Range(above=0))
    """In mm: the length that the initiation life ends with."""


@attrs.frozen(kw_only=True)
class CrackMethod:
    growth: Any
    """The law of da/dN."""
    direction: Any = "mts"
    """The law of the crack's turns."""
    stress_intensity: Any = "remeshing"
    """How K is found."""


@attrs.frozen(kw_only=True)
class CrackJob(_Job):
    """Growth of a crack through an uncracked plane model."""

    crack: Crack = attrs.field(validator=_of_declared_type)
    method: CrackMethod = attrs.field(validator=_of_declared_type)


@attrs.frozen(kw_only=True)
class TotalLifeMethod(CrackMethod):
    """A crack job's models, with those of either a life job or a damage job."""

    criterion: Any = None
    sn_curve: Any = None
    mean_stress: Any = None
    miner: Any = None
    damage: Any = None
    coupled: bool = False
    jumps: Literal["adaptive"] | int = attrs.field(default="adaptive", validator=_as_jumps)

    def __attrs_post_init__(self) -> None:
        by_damage = self.damage is not None
        for key in ("criterion", "sn_curve", "mean_stress", "miner") if by_damage else ("coupled", "jumps"):
            if getattr(self, key) != getattr(attrs.fields(TotalLifeMethod), key).default:
                raise BadKeyError(key, f"has no use {'beside' if by_damage else 'without'} damage; remove it")
        for key in () if by_damage else ("criterion", "sn_curve"):
            if getattr(self, key) is None:
                raise BadKeyError(key, "missing; give criterion and sn_curve, or damage")


@attrs.frozen(kw_only=True)
class TotalLifeJob(_Job):
    """Initiation at a plane model's hot spot, then the growth of a crack from there."""

    crack: CrackStart = attrs.field(validator=_of_declared_type)
    method: TotalLifeMethod = attrs.field(validator=_of_declared_type)
