"""The `scans:` section of the config: the keys that a scan varies, and its grid of points."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from discwake.data.caveats import values_shown
from discwake.errors import InputError
from discwake.linear.settings import MAX_SCAN_VALUES
from discwake.parameters.dimensions import ANY, UNDECLARED, Dimension
from discwake.parameters.kinds import (
    REQUIRED,
    Choice,
    FilePath,
    Flag,
    Many,
    Number,
    Parameter,
    ParameterError,
    Whole,
    gathered,
)
from discwake.parameters.model import describe, read_model
from discwake.parameters.quantities import in_force, in_model_units, is_quantity
from discwake.parameters.text import word
from discwake_workflow.config.entries import Entry, Name
from discwake_workflow.config.load import Config
from discwake_workflow.config.samples import SAMPLE_KEYS, files_matching, names_files
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import EXPECT, Study
from discwake_workflow.config.varied import (
    KeyPath,
    as_typed,
    dimension_of_key,
    find_key,
    varied,
)

_VALUE = Number(REQUIRED, "", ANY)
_LISTED = Many(REQUIRED, "", of=_VALUE, most=MAX_SCAN_VALUES)


def _in_model_units(value: Any, key: str, dimension: Dimension) -> float:
    if is_quantity(value) and dimension == UNDECLARED:
        raise InputError(f"`{key}` has no declared dimension, so give it in the model's units")
    try:
        return float(in_model_units(value, dimension))
    except InputError as error:
        raise InputError(f"for `{key}`, {error}") from None


class Span(Entry):
    start: float = _VALUE.but(help="The first value.", key="from")
    stop: float = _VALUE.but(help="The last value.", key="to")
    count: int = Whole(REQUIRED, "How many there are.", at_least=2, at_most=MAX_SCAN_VALUES)
    spacing: str = Choice("linear", "What they are even in.", of=("linear", "log"))

    def values(self, key: str, dimension: Dimension) -> list[float]:
        start, stop = (_in_model_units(end, key, dimension) for end in (self.start, self.stop))
        shares = [index / (self.count - 1) for index in range(self.count)]
        if self.spacing == "linear":
            values = [start * (1 - share) + stop * share for share in shares]
        elif start * stop > 0:
            values = [start * (stop / start) ** share for share in shares]
        else:
            raise InputError("with `spacing: log`, `from` and `to` must have one sign and not be 0")
        # Rounded, so that 0.35 here shares its kernel with 0.35 typed elsewhere.
        return [float(f"{value:.12g}") for value in values]


class _Values(Parameter):
    """A list or a span for each key. Those of one key need no list around them."""

    takes = f"a list of up to {MAX_SCAN_VALUES:,} numbers, or files"
    schema = {"type": ["array", "object", "number", "string"]}

    def _parse(self, typed: Any) -> Any:
        def of_one_key(values: Any) -> Any:
            return read_model(Span, values) if isinstance(values, dict) else _LISTED.read(values)

        if names_files(typed):
            return (files_matching(typed),)
        if isinstance(typed, list) and any(isinstance(item, list | dict) for item in typed):
            return tuple(gathered((n, of_one_key, item) for n, item in enumerate(typed)).values())
        return (of_one_key(typed),)

    def _check(self, value: Any) -> Any:
        return value


class Scan(Entry):
    """An experiment or a mode search, repeated over the values of one key, or of two."""

    experiment: str | None = Name(None, "The experiment to repeat.", section="experiments")
    modes: str | None = Name(
        None, "The mode search to repeat, in place of an experiment.", section="modes"
    )
    vary: tuple[str, ...] = Many(
        REQUIRED,
        "Any numeric key: `softening`, `disc.dispersion`, `basis.size`, "
        "`perturber.pattern_speed`, `perturber.NAME.amplitude`, `disc.NAME.dispersion`, "
        "`galaxy.NAME.thickness`, `nbody.particles`. Two make a map. `galaxy.sparc` makes a "
        "sample of galaxies.",
        of=Parameter("", ""),
        most=2,
    )
    values: tuple[Any, ...] | None = _Values(
        None,
        "The values to try: a list, or `{from, to, count, spacing}`, where the spacing is "
        "`linear` or `log`. For two keys, a list of two of these. It may be left out with "
        "`marginal`. For a sample, paths or patterns such as `sparc/*.dat`.",
    )
    marginal: tuple[float, float] | None = Many(
        None,
        "For a mode search: find the value between these two at which growth stops.",
        of=_VALUE,
        least=2,
        most=2,
    )
    nbody: bool = Flag(False, "Repeat the N-body runs too. It is implied if `vary` is their key.")
    errors: bool = Flag(True, "Estimate each torque's error. Without that, a scan is quicker.")
    expect: tuple[str, ...] | None = EXPECT.but(
        help="The kinds of warning that it gives on purpose, beside those of what it repeats."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.experiment is None) == (self.modes is None):
            raise InputError("name what to repeat with either `experiment` or `modes`")
        if self.marginal and (self.experiment or self.vary[1:]):
            problem = "needs a scan of `modes` that varies one key"
            raise ParameterError((("marginal",), problem))
        if not (self.values or self.marginal):
            raise ParameterError((("values",), "is missing; add it, or `marginal`"))
        if self.values and len(self.values) != len(self.vary):
            form = (
                "two lists or spans, as `[[0.6, 1], [0.3, 0.4]]`" if self.vary[1:] else "one list"
            )
            raise ParameterError((("values",), f"must be {form}, to match the keys of `vary`"))
        is_sample = word(self.vary[0]) in SAMPLE_KEYS
        if is_sample != bool(self.files):
            problem = "must be files if `vary` is `galaxy.sparc`, and numbers for any other key"
            raise ParameterError((("values",), problem))
        if is_sample and (self.experiment or self.marginal):
            raise ParameterError((("vary",), "a sample repeats `modes`, and has no `marginal`"))

    @property
    def files(self) -> tuple[FilePath, ...]:
        """The galaxies' files, if it is a sample."""
        first = self.values[0] if self.values else ()
        return (
            first if isinstance(first, tuple) and first and isinstance(first[0], FilePath) else ()
        )

    def study(self, config: Config) -> Study:
        """The experiment or the mode search that is repeated."""
        section = "modes" if self.modes else "experiments"
        study: Study = config[section][self.modes or self.experiment or ""]
        return study

    def grid(self, config: Config) -> "Grid":
        """The keys and their values, with a checked setup at each point."""
        if id(self) not in config.grids:
            config.grids[id(self)] = self._new_grid(config)
        grid: Grid = config.grids[id(self)]
        return grid

    def _new_grid(self, config: Config) -> "Grid":
        with in_force(config.settings.units):
            base = config.setup(self.study(config))
            keys = gathered([("vary", partial(_keys, base), self.vary)])["vary"]
            ends = gathered([("marginal", partial(_ends, base, keys), self.marginal)])["marginal"]
            return gathered([("values", partial(_grid, base, keys, ends), self.values)])["values"]

    def problems(self, config: Config) -> Iterator[tuple[str, str]]:
        study = self.study(config)
        if not config.is_sound(study):
            return  # the experiment or its galaxy reports the mistake
        if self.files:
            if not (study.galaxy and config["galaxies"][study.galaxy].sparc):
                yield "vary", f"`{self.modes}` must name a galaxy that has `sparc`"
            return
        if self.experiment and not getattr(study, "perturber", None):
            yield "experiment", "has no perturber, and so no torque to scan"
            return
        if self.nbody and not getattr(study, "nbody", None):
            yield "nbody", "there are no N-body runs to repeat; give the experiment `nbody`"
        try:
            self.grid(config)
        except ParameterError as error:
            yield from ((key[0], problem) for key, problem in error.problems)


class Key(NamedTuple):
    """A key that is varied. `name` is how the config would give it in full."""

    path: KeyPath
    name: str
    dimension: Dimension


class Grid(NamedTuple):
    """The points of a scan, with the last key changing fastest. `ends` are those of `marginal`."""

    keys: list[Key]
    values: list[list[float]]
    setups: list[Setup]
    ends: list[float]


def _keys(base: Setup, typed: tuple[str, ...]) -> list[Key]:
    paths = [find_key(base, key) for key in typed]
    if len(set(paths)) < len(paths):
        raise InputError("names one key twice")
    entries = describe(base.parameters | {"basis": base.basis, "perturbers": base.perturbers})
    return [
        Key(path, as_typed(base, path), dimension_of_key(entries, ".".join(path))) for path in paths
    ]


def _setup_at(base: Setup, keys: list[Key], values: tuple[float, ...]) -> Setup:
    try:
        return varied(base, {key.path: value for key, value in zip(keys, values, strict=True)})
    except InputError as error:
        place = values_shown(values, [key.dimension for key in keys])
        raise InputError(f"at {place}, {error}") from None


def _ends(base: Setup, keys: list[Key], typed: tuple[Any, Any] | None) -> list[float]:
    if typed is None:
        return []
    low, high = sorted(_in_model_units(end, keys[0].name, keys[0].dimension) for end in typed)
    if low == high:
        raise InputError("the two ends must differ")
    # The search may try any value between the ends, so a key of whole numbers is refused here.
    for value in (low, high, low + (high - low) / math.pi):
        _setup_at(base, keys, (value,))
    return [low, high]


def _values(key: Key, typed: Span | tuple[Any, ...]) -> list[float]:
    if isinstance(typed, Span):
        values = typed.values(key.name, key.dimension)
    else:
        values = [_in_model_units(value, key.name, key.dimension) for value in typed]
    if len(set(values)) < len(values):
        raise InputError("holds a value twice; remove one")
    return values


def _grid(base: Setup, keys: list[Key], ends: list[float], typed: tuple[Any, ...] | None) -> Grid:
    values = [_values(key, given) for key, given in zip(keys, typed or [()], strict=True)]
    values[0] += [end for end in ends if end not in values[0]]
    count = math.prod(map(len, values))
    if count > MAX_SCAN_VALUES:
        raise InputError(f"makes {count:,} points, over the limit of {MAX_SCAN_VALUES:,}")
    return Grid(keys, values, [_setup_at(base, keys, point) for point in product(*values)], ends)
