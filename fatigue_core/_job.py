"""The typed form of a job. Each class is one table of a job file."""

import typing
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import attrs

from ._errors import BadKeyError, FatigueError, Range, as_number, shown, under_key
from ._material import Material
from ._source import Source


def _of_declared_type(instance: object, attribute: "attrs.Attribute[Any]", value: object) -> None:
    assert attribute.type is not None
    if not isinstance(value, attribute.type):
        wanted = (*typing.get_args(attribute.type), attribute.type)[0].__name__
        raise BadKeyError(attribute.name, f"expected a {wanted}, got {shown(value)}")


def _tuple_of(kind: type, most: int) -> Any:
    def check(instance: object, attribute: "attrs.Attribute[Any]", items: Any) -> None:
        if items is not None and not (1 <= len(items) <= most and all(isinstance(item, kind) for item in items)):
            raise BadKeyError(attribute.name, f"expected from 1 to {most:,} of {kind.__name__}, got {shown(items)}")

    return check


MAX_BLOCKS = 1000
MAX_SAMPLES = 10_000_000
MAX_JUMPS = 100_000
MAX_CRACK_STEPS = 10_000
_factor = Range(above=-1e30, below=1e30)


def _optional_tuple(items: Any) -> Any:
    return None if items is None else tuple(items)


@attrs.frozen(kw_only=True)
class Block:
    """So many cycles between the source's stress times ``scale`` and ``R`` times that."""

    R: float = attrs.field(validator=_factor)
    scale: float = attrs.field(default=1.0, validator=_factor)
    cycles: float = attrs.field(validator=Range(above=0, below=1e30))


@attrs.frozen(kw_only=True)
class Load:
    """A constant amplitude, given by ``R``; or ``blocks``, which repeat in their order."""

    R: float | None = attrs.field(default=None, validator=_factor)
    """The source's stress times ``scale`` is one end of the cycle; the other end is R times that."""
    scale: float = attrs.field(default=1.0, validator=_factor)
    """A factor on the whole load."""
    target_life: float | None = attrs.field(default=None, validator=Range(at_least=1))
    """If given, the summary's ``load_factor`` is the factor on the load that just reaches this life."""
    blocks: tuple[Block, ...] | None = attrs.field(
        default=None, converter=_optional_tuple, validator=_tuple_of(Block, MAX_BLOCKS)
    )

    def __attrs_post_init__(self) -> None:
        kinds = [key for key in ("R", "blocks") if getattr(self, key) is not None]
        if not kinds:
            raise BadKeyError("R", "missing; add this key, or blocks")
        if len(kinds) > 1:
            raise BadKeyError(kinds[0], f"has no use beside {kinds[1]}; remove one of them")

    @cached_property
    def levels(self) -> tuple[Block, ...]:
        """The blocks with ``scale`` applied. A constant amplitude is one block of one cycle."""
        if self.R is not None:
            return (Block(R=self.R, scale=self.scale, cycles=1.0),)
        return tuple(attrs.evolve(block, scale=self.scale * block.scale) for block in self.blocks or ())

    def refuse(self, where: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise BadKeyError(f"load.{key}", f"has no use in {where}; remove it")


@attrs.frozen(kw_only=True)
class Sampling:
    """How to draw the job's distributions."""

    samples: int = attrs.field(validator=Range(at_least=2, at_most=MAX_SAMPLES))
    seed: int = attrs.field(default=0, validator=Range(at_least=0))
    correlations: tuple[tuple[str, str, float], ...] = ()
    """Two key paths and the Pearson correlation of their values."""
    method: Any = "lhs"
    runout: float | None = attrs.field(default=None, validator=Range(above=0))
    """Longer lives count as run-outs at this one, as in a test programme."""
    test_lives: tuple[float, ...] = attrs.field(default=(), validator=attrs.validators.deep_iterable(Range(above=0)))
    """Measured lives, to draw on the probability plot."""


@attrs.frozen(kw_only=True)
class LifeMethod:
    """Each model is a name, a mapping of ``name`` and arguments, or the object itself."""

    criterion: Any
    sn_curve: Any
    mean_stress: Any = None
    """Goodman's correction unless another is named."""


@attrs.frozen(kw_only=True)
class Output:
    """What ``Result.save`` writes beside ``summary.json``, and where if it is not told."""

    folder: Path | None = None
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

    method: LifeMethod = attrs.field(validator=_of_declared_type)


def _as_jumps(instance: object, attribute: "attrs.Attribute[Any]", value: object) -> None:
    if value != "adaptive" and not (type(value) is int and 1 <= value <= MAX_JUMPS):
        raise BadKeyError(
            "jumps", f'expected "adaptive", or a whole number from 1 to {MAX_JUMPS:,}; got {shown(value)}'
        )


@attrs.frozen(kw_only=True)
class DamageMethod:
    damage: Any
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


def _as_points(points: Any) -> tuple[tuple[float, float], ...]:
    with under_key("points"):
        try:
            rows = tuple((as_number(x), as_number(y)) for x, y in points)
        except (TypeError, ValueError):
            raise FatigueError(f"expected a list of [x, y] pairs, got {shown(points)}") from None
        if not 2 <= len(rows) <= MAX_CRACK_STEPS:
            raise FatigueError(f"a crack needs from 2 to {MAX_CRACK_STEPS:,} points, not {len(rows)}")
        if repeated := [first for first, second in pairwise(rows) if first == second]:
            raise FatigueError(f"{list(repeated[0])} is given twice in a row, which makes a crack of zero length there")
    return rows


@attrs.frozen(kw_only=True)
class Crack:
    """A polyline in mm. An end on the boundary is a mouth; an end inside the part is a tip."""

    points: Any = attrs.field(converter=_as_points)
    increment: float = attrs.field(validator=Range(above=0))
    """How far the fastest tip advances in a step."""
    max_steps: int = attrs.field(default=1000, validator=Range(at_least=0, at_most=MAX_CRACK_STEPS))
    final_length: float | None = attrs.field(default=None, validator=Range(above=0))
    """The length of the whole polyline at which to stop."""


@attrs.frozen(kw_only=True)
class CrackMethod:
    growth: Any
    direction: Any = "mts"
    stress_intensity: Any = "remeshing"


@attrs.frozen(kw_only=True)
class CrackJob(_Job):
    """Growth of a crack through an uncracked plane model."""

    crack: Crack = attrs.field(validator=_of_declared_type)
    method: CrackMethod = attrs.field(validator=_of_declared_type)
