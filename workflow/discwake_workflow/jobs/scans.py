"""The job that repeats an experiment or a mode search over the values of one key, or of two."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import discwake as dw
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
    listed,
)
from discwake.parameters.model import build, describe, read_model
from discwake.parameters.quantities import in_force, in_model_units, is_quantity
from discwake_workflow.config.entries import Entry, Name, Section
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import EXPECT, Study
from discwake_workflow.config.varied import (
    KeyPath,
    as_typed,
    dimension_of_key,
    find_key,
    varied,
    with_value,
)
from discwake_workflow.jobs.linear import (
    pick,
    posed,
    response_options,
    response_work,
    run_search,
    search_work,
)
from discwake_workflow.jobs.nbody import realisations
from discwake_workflow.jobs.rounding import rounded_histories
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.costs import working_seconds
from discwake_workflow.planning.job import Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.sharing import share_orbits
from discwake_workflow.planning.stage import stage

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
        def of_one_key(values: Any) -> Any:
            return read_model(Span, values) if isinstance(values, dict) else _LISTED.read(values)

        if isinstance(typed, list) and any(isinstance(item, list | dict) for item in typed):
            return tuple(gathered((n, of_one_key, item) for n, item in enumerate(typed)).values())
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
        "`galaxy.NAME.thickness`, `nbody.particles`. Two make a map.",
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
        if not config.is_sound(study):
            return  # the experiment or its galaxy reports the mistake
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


def _speed_axis(grid: Grid) -> int | None:
    """Which key is the speed of a prescribed pattern, if all its values follow from one solution.

    That is so if the pattern is the only perturber, and acts in one harmonic.
    """
    for setup in grid.setups:
        pattern, *others = setup.perturbers.values() or [None]
        is_prescribed = isinstance(pattern, Pattern) and not (pattern.inertia or pattern.grows_to)
        if others or len(setup.harmonics) > 1 or not is_prescribed:
            return None
    for axis, key in enumerate(grid.keys):
        if key.path[0] == "perturber" and key.path[2:] == ("pattern_speed",):
            return axis
    return None


@stage(
    "results/scans/{name}.nc",
    "scans",
    Section("scan", {"": Scan}),
    calls=("scan", "respond", "find_modes", "find_marginal", "scan_pattern_speed"),
    end_product=True,
)
def scan(planner: Planner, name: str, entry: Scan) -> Work:
    """An experiment or a mode search over the values of one key, or of two."""
    grid = entry.grid(planner.config)
    planned_before = set(planner.jobs)
    work_of = search_work if entry.modes else response_work
    works = [work_of(planner, setup) for setup in grid.setups]
    share_orbits(planner, zip(grid.setups, works, strict=True), planned_before)
    runs = _nbody_runs(planner, entry, grid)
    speed_axis = None if runs else _speed_axis(grid)

    parameters = _parameters(grid, works)
    # A basis can only be grown by the error bars.
    parameters["errors"] = entry.errors or grid.setups[0].has_growing_basis
    includes = {stage_name for work in works for stage_name in work.includes}
    share_of_time = 0.8 if speed_axis is None else 0.02
    steps = [work.cost for work in works]
    seconds = share_of_time * working_seconds(steps)
    if grid.ends:
        run = _run_marginal
        parameters["marginal"] = grid.ends
        between = _search_between_ends(planner, works)
        seconds += _USUAL_SEARCHES * working_seconds(between)
        steps += between
        includes |= {"kernel"} if between[1:] else set()
    elif speed_axis is None:
        run = _run_searches if entry.modes else _run_responses
    else:
        run = _run_speeds
        parameters["speed_axis"] = speed_axis

    memory = max(step.memory for step in steps) + 2e7 + 3e5 * len(works)
    return Work(
        run,
        parameters,
        Cost(works[0].cost.seconds + seconds, memory, 1e5 + 2e4 * len(works)),
        {"points": [work.sources for work in works], "runs": runs},
        includes=("modes" if entry.modes else "response", *sorted(includes)),
        expect=grid.setups[0].study.expect or (),
    )


def _nbody_runs(planner: Planner, entry: Scan, grid: Grid) -> list[list[str]]:
    """The outputs of the N-body runs at each point, if the scan repeats those."""
    if not (entry.nbody or any(key.path[0] == "nbody" for key in grid.keys)):
        return []
    return [
        realisations(planner, setup, setup.experiment.nbody)
        for setup in grid.setups
        if setup.experiment.nbody
    ]


def _parameters(grid: Grid, works: list[Work]) -> dict[str, Any]:
    """The first point's parameters, the keys and values, and how each point differs from it."""
    points = [describe(work.parameters) for work in works]
    first = points[0]
    paths = [".".join(key.path) for key in grid.keys]
    names = [key.name for key in grid.keys]
    parameters = first | {
        "vary": paths if len(paths) > 1 else paths[0],
        "values": grid.values if len(paths) > 1 else grid.values[0],
        "points": [
            {key: value for key, value in point.items() if value != first.get(key)}
            for point in points
        ],
    }
    return parameters if names == paths else parameters | {"key_names": names}


def _search_between_ends(planner: Planner, works: list[Work]) -> list[Cost]:
    """The steps of one search, which needs new kernels unless they are the same at both ends."""
    first = works[0]
    if all(work.sources == first.sources for work in works):
        return [first.cost]
    return [first.cost, *(planner.jobs[path].cost for path in first.sources["kernels"])]


class _Points:
    """The points of a scan, as its job finds them in the plan."""

    def __init__(self, task: Task) -> None:
        self._task = task
        given = task.parameters
        paths = listed(given["vary"])
        keys = given.get("key_names", paths)
        values = given["values"] if len(paths) > 1 else [given["values"]]
        #: The values and the dimension of each key.
        self.values = dict(zip(keys, values, strict=True))
        self.dimensions = {
            key: dimension_of_key(given, path) for key, path in zip(keys, paths, strict=True)
        }
        self._index = {point: index for index, point in enumerate(product(*values))}

    def task_at(self, point: dict[str, float]) -> Task:
        """The task of one response or mode search. It has any N-body `runs` among its sources."""
        task = self._task
        index = self._index[tuple(point[key] for key in self.values)]
        runs = task.sources["runs"]
        return replace(
            task,
            parameters=task.parameters | task.parameters["points"][index],
            sources=task.sources["points"][index] | {"runs": runs[index] if runs else []},
        )

    def scanned(self, solve: Callable[[Task], Dataset], **held: float) -> Dataset:
        """The scan of `solve` over every key, but for any that are `held` at one value."""
        varied_values = {key: values for key, values in self.values.items() if key not in held}
        return dw.scan(
            lambda **point: solve(self.task_at(point | held)),
            self.dimensions,
            self._task.progress,
            **varied_values,
        )


def _run_searches(task: Task) -> Dataset:
    return _Points(task).scanned(run_search)


def _run_marginal(task: Task) -> Dataset:
    points = _Points(task)
    ((key, values),) = points.values.items()
    low, high = task.parameters["marginal"]

    def search(value: float) -> Dataset:
        if value in values:
            return run_search(points.task_at({key: value}))
        at_low = points.task_at({key: low})
        parameters = with_value(at_low.parameters, task.parameters["vary"], value)
        return run_search(replace(at_low, parameters=parameters))

    return dw.find_marginal(
        search,
        low,
        high,
        key=key,
        dimension=points.dimensions[key],
        values=values,
        tolerance=task.parameters["tolerance"],
    )


def _run_responses(task: Task) -> Dataset:
    return _Points(task).scanned(_response_at)


def _response_at(task: Task) -> Dataset:
    from discwake.analysis.scan_points import response_summary, with_nbody_torques

    galaxy, options = posed(task)
    options |= response_options(task.parameters)
    perturbers = build(task.parameters["perturbers"])
    response = dw.respond(galaxy, perturbers, errors=task.parameters["errors"], **options)
    if not task.sources["runs"]:
        return response
    runs = [dw.read(path) for path in task.sources["runs"]]
    return with_nbody_torques(response_summary(response), runs)


def _run_speeds(task: Task) -> Dataset:
    """All the pattern speeds come from one solution, for each value of any other key."""
    points = _Points(task)
    keys = list(points.values)
    axis = task.parameters["speed_axis"]
    speeds = points.values[keys[axis]]

    def solve(point: Task) -> Dataset:
        galaxy, options = posed(point)
        options |= response_options(point.parameters) | pick(point.parameters, "errors")
        (pattern,) = build(point.parameters["perturbers"]).values()
        return dw.scan_pattern_speed(galaxy, pattern, speeds, **options)

    first_speed = {keys[axis]: speeds[0]}
    if len(keys) == 1:
        result = solve(points.task_at(first_speed)).assign_attrs(key=keys[0])
        del result.attrs["models"]  # the parameters hold them, under their own names
    else:
        result = points.scanned(solve, **first_speed).assign_attrs(key=keys)
        if axis == 0:
            result = result.transpose("pattern_speed", ...)
    return rounded_histories(result)
