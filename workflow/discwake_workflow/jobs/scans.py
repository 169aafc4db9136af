"""The job that repeats an experiment or a mode search over the values of one key, or of two."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import discwake as dw
from discwake.models.perturbers.pattern import Pattern
from discwake.parameters.kinds import (
    listed,
)
from discwake.parameters.model import build, describe
from discwake_workflow.config.entries import Section
from discwake_workflow.config.scans import Grid, Scan
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.varied import (
    dimension_of_key,
    with_value,
)
from discwake_workflow.jobs.kernels import as_stored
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
from discwake_workflow.planning.costs import unplanned_seconds, working_seconds
from discwake_workflow.planning.job import Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.sharing import share_orbits
from discwake_workflow.planning.stage import stage

# The searches between its ends that `marginal` takes for Zang's disc.
_USUAL_SEARCHES = 5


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
def scan(planner: Planner, name: str, entry: Scan) -> Work | None:
    """An experiment or a mode search over the values of one key, or of two."""
    if entry.files:
        return None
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
    share_of_time = 0.65 if speed_axis is None else 0.02
    steps = [work.cost for work in works]
    seconds = share_of_time * (working_seconds(steps[1:]) - _spared_seconds(grid.setups))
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

    largest = max(steps, key=lambda step: step.memory)
    memory = largest.memory + 6e7 + 3e5 * len(works)
    disk = 1e5 + 2e4 * len(works)
    return Work(
        run,
        parameters,
        Cost(works[0].cost.seconds + seconds, memory, disk, reserve=largest.reserve),
        {"points": [work.sources for work in works], "runs": runs},
        includes=("modes" if entry.modes else "response", *sorted(includes)),
        expect=grid.setups[0].study.expect or (),
    )


def _spared_seconds(setups: list[Setup]) -> float:
    """What is saved by the points that find the kernels of an earlier one, such as other spins."""
    seconds = [unplanned_seconds(setup) for setup in setups]
    if not any(seconds):
        return 0.0
    models = (repr([as_stored(part.model) for part in setup.parts]) for setup in setups)
    once_each = dict(zip(models, seconds, strict=True))
    return sum(seconds) - sum(once_each.values())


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
        point = points.task_at({key: value if value in values else low})
        parameters = point.parameters | {"draws": 0}  # the edge is that of the best model
        if value not in values:
            parameters = with_value(parameters, task.parameters["vary"], value)
        return run_search(replace(point, parameters=parameters))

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
