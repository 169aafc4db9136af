"""The stage that repeats an experiment or a mode search over the values of one key, or of two."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from discwake.data.caveats import values_shown
from discwake.errors import InputError
from discwake.linear.settings import MAX_SCAN_VALUES
from discwake.models.perturbers.pattern import Pattern
from discwake.parameters.dimensions import ANY, UNDECLARED, Dimension
from discwake.parameters.kinds import (
    REQUIRED,
    Choice,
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
from discwake_workflow.config.entries import Entry, Name, Section
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import EXPECT, Study
from discwake_workflow.config.varied import KeyPath, as_typed, dimension_of_key, find_key, varied
from discwake_workflow.planning.job import START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage
from discwake_workflow.stages.linear import linear_work
from discwake_workflow.stages.nbody import realisations
from discwake_workflow.stages.sharing import share_orbits

# The searches between its ends that `marginal` takes for Zang's disc.
_USUAL_SEARCHES = 5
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

    takes = f"a list of up to {MAX_SCAN_VALUES:,} numbers"
    schema = {"type": ["array", "object", "number", "string"]}

    def _parse(self, typed: Any) -> Any:
        def of_one_key(each: Any) -> Any:
            return read_model(Span, each) if isinstance(each, dict) else _LISTED.read(each)

        if isinstance(typed, list) and any(isinstance(each, list | dict) for each in typed):
            return tuple(gathered((n, of_one_key, each) for n, each in enumerate(typed)).values())
        return (of_one_key(typed),)

    def _check(self, value: Any) -> Any:
        return value


class Scan(Entry):
    """An experiment or a mode search, repeated over the values of one key, or of two."""

    experiment: str | None = Name(None, "The experiment to repeat.", section="experiments")
    modes: str | None = Name(None, "Or the mode search to repeat.", section="modes")
    vary: tuple[str, ...] = Many(
        REQUIRED,
        "Any numeric key: `softening`, `disc.dispersion`, `basis.size`, "
        "`perturber.pattern_speed`, `perturber.NAME.amplitude`, `disc.NAME.dispersion`, "
        "`nbody.particles`. Two make a map.",
        of=Parameter("", ""),
        most=2,
    )
    values: tuple[Any, ...] | None = _Values(
        None,
        "Or `{from, to, count, spacing}`, where the spacing is `linear` or `log`. For two keys, a "
        "list of two of these. It may be left out with `marginal`.",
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
        if any(study.problems(config)):
            return  # the experiment reports them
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
    paths = [find_key(base, each) for each in typed]
    if len(set(paths)) < len(paths):
        raise InputError("names one key twice")
    entries = describe({"disc": base.disc, "basis": base.basis, "perturbers": base.perturbers})
    entries["halo"] = describe(base.halo)
    return [Key(p, as_typed(base, p), dimension_of_key(entries, ".".join(p))) for p in paths]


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


def _grid(base: Setup, keys: list[Key], ends: list[float], typed: tuple[Any, ...] | None) -> Grid:
    values = [
        each.values(key.name, key.dimension)
        if isinstance(each, Span)
        else [_in_model_units(value, key.name, key.dimension) for value in each]
        for key, each in zip(keys, typed or [()], strict=True)
    ]
    if any(len(set(each)) < len(each) for each in values):
        raise InputError("holds a value twice; remove one")
    values[0] += [end for end in ends if end not in values[0]]
    if (count := math.prod(map(len, values))) > MAX_SCAN_VALUES:
        raise InputError(f"makes {count:,} points, over the limit of {MAX_SCAN_VALUES:,}")
    return Grid(keys, values, [_setup_at(base, keys, each) for each in product(*values)], ends)


def _shares_a_solution(grid: Grid) -> bool:
    """The speeds of one prescribed pattern, in one harmonic, all follow from a single solution."""

    def suits(setup: Setup) -> bool:
        first, *others = setup.perturbers.values()
        prescribed = isinstance(first, Pattern) and not (first.inertia or first.grows_to)
        grows = setup.sizes_itself or (setup.halo and setup.of_halo.sizes_itself)
        return prescribed and not (others or setup.harmonics[1:] or grows)

    speeds = any(key.path[:1] + key.path[2:] == ("perturber", "pattern_speed") for key in grid.keys)
    return speeds and all(map(suits, grid.setups))


@stage("results/scans/{name}.nc", "scans", Section("scan", {"": Scan}), end_product=True)
def scan(planner: Planner, name: str, entry: Scan) -> Work:
    """An experiment or a mode search over the values of one key, or of two."""
    grid = entry.grid(planner.config)
    before = set(planner.jobs)
    works = [linear_work(planner, setup) for setup in grid.setups]
    share_orbits(planner, zip(grid.setups, works, strict=True), before)
    points = [describe(work.parameters) for work in works]
    simulated = entry.nbody or any(key.path[0] == "nbody" for key in grid.keys)
    runs = [
        realisations(planner, setup, nbody)
        for setup in grid.setups
        if simulated and (nbody := getattr(setup.study, "nbody", None))
    ]
    shared = _shares_a_solution(grid) and not runs
    paths, names = [".".join(key.path) for key in grid.keys], [key.name for key in grid.keys]
    parameters = points[0] | {
        "vary": paths if paths[1:] else paths[0],
        "values": grid.values if paths[1:] else grid.values[0],
        "errors": entry.errors,
        "shared_resolvent": shared,
        "points": [{k: v for k, v in each.items() if v != points[0].get(k)} for each in points],
    }
    parameters |= {"key_names": names} if names != paths else {}
    seconds = sum(work.cost.seconds - START_SECONDS for work in works) * (0.02 if shared else 0.8)
    memory = max(work.cost.memory for work in works) + 2e7 + 3e5 * len(works)
    job, repeated = ("mode_scan", "modes") if entry.modes else ("scan", "response")
    includes = {name for work in works for name in work.includes}
    if grid.ends:
        parameters["marginal"] = grid.ends
        # Between the ends the job computes its own kernels, unless they are the same at both.
        own_kernels = any(work.sources != works[0].sources for work in works)
        stored = (works[0].sources.get(name, {}) for name in ("kernels", "halo"))
        paths_of_kernels = [path for each in stored for path in each.values()]
        inputs = [planner.jobs[path].cost for path in paths_of_kernels]
        each = [works[0].cost, *inputs * own_kernels]
        seconds += _USUAL_SEARCHES * sum(c.seconds - START_SECONDS for c in each)
        memory = max(memory, *(c.memory for c in each))
        includes |= {"kernel"} if own_kernels else set()
    cost = Cost(works[0].cost.seconds + seconds, memory, 1e5 + 2e4 * len(works))
    sources = {"points": [work.sources for work in works], "runs": runs}
    expect = grid.setups[0].study.expect or ()
    stages = repeated, *sorted(includes)
    return Work(parameters, cost, sources, job=job, includes=stages, expect=expect)
