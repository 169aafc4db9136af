"""The stage that repeats an experiment or a mode search over the values of one key."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from discwake.errors import InputError
from discwake.linear.settings import MAX_SCAN_VALUES
from discwake.parameters.kinds import REQUIRED, Choice, Flag, Many, Number, Parameter, Whole
from discwake.parameters.model import describe, read_model
from discwake.parameters.text import suggest, word
from discwake.perturbers.pattern import Pattern
from discwake.project.config.entries import Entry, Name, Section
from discwake.project.config.load import Config
from discwake.project.config.studies import EXPECT, Setup
from discwake.project.planning.job import START_SECONDS, Cost, Work
from discwake.project.planning.planner import Planner, stage
from discwake.project.stages.linear import linear_work
from discwake.project.stages.nbody import realisations


class Span(Entry):
    start: float = Number(REQUIRED, "The first value.", key="from")
    stop: float = Number(REQUIRED, "The last value.", key="to")
    count: int = Whole(REQUIRED, "How many there are.", at_least=2, at_most=MAX_SCAN_VALUES)
    spacing: str = Choice("linear", "What they are even in.", of=("linear", "log"))

    def values(self) -> list[float]:
        shares = [index / (self.count - 1) for index in range(self.count)]
        if self.spacing == "linear":
            values = [self.start * (1 - share) + self.stop * share for share in shares]
        elif self.start * self.stop > 0:
            values = [self.start * (self.stop / self.start) ** share for share in shares]
        else:
            raise InputError("with `spacing: log`, `from` and `to` must have one sign and not be 0")
        # Rounded, so that 0.35 here shares its kernel with 0.35 typed elsewhere.
        return [float(f"{value:.12g}") for value in values]


class _Values(Many):
    schema = {"type": ["array", "object", "number", "string"]}

    def _parse(self, typed: Any) -> Any:
        values = read_model(Span, typed).values() if isinstance(typed, dict) else typed
        return super()._parse(values)


class Scan(Entry):
    """An experiment or a mode search, repeated over the values of one key."""

    experiment: str | None = Name(None, "The experiment to repeat.", section="experiments")
    modes: str | None = Name(None, "Or the mode search to repeat.", section="modes")
    vary: str = Parameter(
        REQUIRED,
        "Any numeric key: `softening`, `disc.dispersion`, `basis.size`, "
        "`perturber.pattern_speed`, `perturber.NAME.amplitude`, `nbody.particles`.",
    )
    values: tuple[float, ...] = _Values(
        REQUIRED,
        "Or `{from, to, count, spacing}`, where the spacing is `linear` or `log`.",
        of=Number(0, ""),
        most=MAX_SCAN_VALUES,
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
        if len(set(self.values)) < len(self.values):
            raise InputError("`values` holds a value twice; remove one")

    def base(self, config: Config) -> Setup:
        section = "modes" if self.modes else "experiments"
        return config.setup(config[section][self.modes or self.experiment or ""])

    def setups(self, config: Config) -> tuple[tuple[str, ...], list[Setup]]:
        """The full path of the key that is varied, and a checked setup for each value."""
        base = self.base(config)
        path = _find(base, self.vary)
        return path, [_varied(base, path, value) for value in self.values]

    def problems(self, config: Config) -> Iterator[tuple[str, str]]:
        base, key = self.base(config), "vary"
        if any(base.problems()):
            return  # the experiment reports them
        if self.nbody and not getattr(base.study, "nbody", None):
            yield "nbody", "there are no N-body runs to repeat; give the experiment `nbody`"
        try:
            _find(base, self.vary)
            key = "values"
            self.setups(config)
        except InputError as error:
            yield key, str(error)


def _find(setup: Setup, typed: str) -> tuple[str, ...]:
    """The full path of the numeric key that a scan names. A unique ending is enough."""
    parts = {"disc": setup.disc, "basis": setup.basis, "perturber": setup.perturbers}
    idle: dict[str, Any] = {"phase_space": {}, "expect": {}}
    paths = _numeric_paths(describe(setup.study) | describe(parts) | idle)
    names = {".".join(path): path for path in paths if path[:2] != ("disc", "units")}
    if len(setup.perturbers) == 1:
        names |= {f"perturber.{p[2]}": p for p in names.values() if p[0] == "perturber"}
    wanted = str(word(typed)).replace("perturbers.", "perturber.", 1)
    exact = {path for name, path in names.items() if word(name) == wanted}
    found = exact or {p for name, p in names.items() if str(word(name)).endswith(f".{wanted}")}
    if len(found) > 1:
        choices = " or ".join(f"`{'.'.join(path)}`" for path in sorted(found))
        raise InputError(f"`{typed}` could be {choices}; write it in full")
    if not found:
        raise InputError(f"`{typed}` is not a numeric key here; {suggest(typed, names)}")
    return found.pop()


def _numeric_paths(values: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    """Keys that hold a number, or might: those that are off, `auto` or a list."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from ((key, *path) for path in _numeric_paths(value))
        elif not isinstance(value, str | bool) or value == "auto":
            yield (key,)


def _varied(setup: Setup, path: tuple[str, ...], value: float) -> Setup:
    def changed(part: Any, key: str, *rest: str) -> Any:
        old = part[key] if isinstance(part, dict) else getattr(part, key)
        whole = isinstance(old, int) and value.is_integer()
        new = changed(old, *rest) if rest else int(value) if whole else value
        return part | {key: new} if isinstance(part, dict) else replace(part, **{key: new})

    first = {"perturber": ["perturbers"], "disc": ["disc"], "basis": ["basis"]}.get(path[0])
    try:
        setup = changed(setup, *(first or ["study", path[0]]), *path[1:])
    except InputError as error:
        raise InputError(f"at {value:g}, {error}") from None
    for key, message in setup.problems():
        raise InputError(f"at {value:g}, {key}: {message}")
    return setup


@stage("results/scans/{name}.nc", "scans", Section("scan", {"": Scan}), end_product=True)
def scan(planner: Planner, name: str, entry: Scan) -> Work:
    """An experiment or a mode search over the values of one key."""
    path, setups = entry.setups(planner.config)
    works = [linear_work(planner, setup) for setup in setups]
    points = [describe(work.parameters) for work in works]
    runs = [
        realisations(planner, setup, nbody)
        for setup in setups
        if (entry.nbody or path[0] == "nbody") and (nbody := getattr(setup.study, "nbody", None))
    ]
    # The speeds of one prescribed pattern, in one harmonic, all follow from a single solution.
    first, perturbers = setups[0], [*setups[0].perturbers.values()]
    prescribed = all(isinstance(each, Pattern) and each.inertia is None for each in perturbers)
    more = perturbers[1:] or first.harmonics[1:] or runs or first.sizes_itself
    shared = path[::2] == ("perturber", "pattern_speed") and prescribed and not more
    parameters = points[0] | {
        "vary": ".".join(path),
        "values": entry.values,
        "errors": entry.errors,
        "shared_resolvent": shared,
        "points": [{k: v for k, v in each.items() if v != points[0][k]} for each in points],
    }
    seconds = sum(work.cost.seconds - START_SECONDS for work in works) * (0.03 if shared else 1)
    memory = max(work.cost.memory for work in works) + 1e6 * len(works)
    cost = Cost(works[0].cost.seconds + seconds, memory, 1e5 + 2e4 * len(works))
    sources = {"points": [work.sources for work in works], "runs": runs}
    job, repeated = ("mode_scan", "modes") if entry.modes else ("scan", "response")
    includes = repeated, *sorted({name for work in works for name in work.includes})
    expect = first.study.expect or ()
    return Work(parameters, cost, sources, job=job, includes=includes, expect=expect)
