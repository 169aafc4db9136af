"""From config files to a config that has been checked whole."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from discwake.config.inherit import keys_of, merge_layers, missing_entry, resolve_likes
from discwake.config.messages import explain, unknown_key
from discwake.config.perturbers import Pattern, Table
from discwake.config.reader import read_file
from discwake.config.sections import FOLDERS, SECTIONS, Settings
from discwake.config.setups import Setup
from discwake.config.studies import Experiment, ModeSearch, Scan, SurfaceOfSection
from discwake.config.tree import ConfigError, Key, Node, from_python, suggest
from discwake.config.values import Model, name, word
from discwake.errors import InputError
from discwake.perturbers.table_reader import read_table


@dataclass(frozen=True)
class Variants:
    """A scan's base, the full path of the key that it varies, and a setup for each value."""

    base: Setup
    path: tuple[str, ...]
    setups: list[Setup]


@dataclass(frozen=True)
class Config:
    """`config["discs"]["cold"]` is an entry's model."""

    root: Node
    settings: Settings
    entries: dict[str, dict[str, Any]]
    variants: dict[str, Variants] = field(default_factory=dict)

    def __getitem__(self, section: str) -> dict[str, Any]:
        return self.entries[section]

    def setup(self, study: Experiment | ModeSearch) -> Setup:
        names = study.perturber if isinstance(study, Experiment) else []
        own = study.accuracy.model_dump(exclude_unset=True) if study.accuracy else {}
        return Setup(
            study,
            self["discs"][study.disc],
            self["bases"][study.basis],
            {each: self["perturbers"][each] for each in names},
            self.settings.accuracy.model_copy(update=own),
            study.tolerance or self.settings.tolerance,
        )


def load_config(
    files: Sequence[Path], overrides: Mapping[str, Any] | None = None, folder: Path | None = None
) -> Config:
    """Merge the files, then `overrides` (whose paths start from `folder`), and check it all."""
    layers = [read_file(path) for path in files]
    layers.append(from_python(dict(overrides or {}), "--config", folder or Path.cwd()))
    root = resolve_likes(merge_layers(layers))

    problems: list[str] = []
    known = [*SECTIONS, *keys_of(Settings)]
    unknown = [key for key in root.entries if key not in known]
    for key in unknown:
        nested = "--config" in root.entries[key].source
        hint = "; for a nested key write `--config 'discs={cold: {dispersion: 0.4}}'`" * nested
        problems.append(root.problem([key], unknown_key(key, known) + hint))
    settings = _validated(root, [], Settings, root.without([*SECTIONS, *unknown]), problems)
    entries = {section: dict(_entries(root, section, problems)) for section in SECTIONS}
    config = Config(root, settings or Settings(), entries)
    problems += _reference_problems(config)
    if not problems:
        problems += _combination_problems(config)
    if problems:
        raise ConfigError(*_once_a_place(problems))
    return config


def _once_a_place(problems: list[str]) -> list[str]:
    """One mistake, inherited by many entries, is reported for the first of them."""
    first: dict[tuple[str, str], str] = {}
    for problem in problems:
        place, key, message = problem.split(": ", 2)
        first.setdefault((place + key.rpartition(".")[2], message), problem)
    return list(first.values())


def _validated(root: Node, key: Key, model: type[Model], node: Node, problems: list[str]) -> Any:
    try:
        return model.model_validate(node.plain())
    except ValidationError as error:
        problems += [root.problem([*key, *below], text) for below, text in explain(error, model)]
        return None


def _entries(root: Node, heading: str, problems: list[str]) -> Iterator[tuple[str, Model | None]]:
    """Each entry's model, or None if it has a mistake."""
    section = SECTIONS[heading]
    folded: dict[str, str] = {}
    for label, node in root.entries[heading].entries.items() if heading in root.entries else ():
        if node.value is None:
            continue
        key = [heading, label]
        try:
            name(label)
            if folded.setdefault(label.lower(), label) != label:
                other = folded[label.lower()]
                raise ValueError(f"differs from `{other}` only in case, as file names may not")
            if not isinstance(node.value, dict):
                raise ValueError("must be a mapping; to copy an entry, write {like: NAME}")
            kind = ""
            if section.selector:
                typed = node.entries.get(section.selector)
                implied = label if word(label) in section.models else section.default
                kind = str(word(typed.plain() if typed else implied))
                if kind not in section.models:
                    key.append(section.selector)
                    state = f"`{typed.plain()}` is unknown" if typed else "is missing"
                    raise ValueError(f"{state}; {suggest(typed and kind, section.models)}")
                node = node.without([section.selector])
        except ValueError as error:
            problems.append(root.problem(key, str(error)))
            yield label, None
        else:
            if heading == "figures":
                node = _without_idle_labels(root, node, section.models[kind])
            yield label, _validated(root, key, section.models[kind], node, problems)


def _without_idle_labels(root: Node, figure: Node, model: Any) -> Node:
    """A figure that is pointed at fewer entries still inherits the labels of the others."""
    if not (labels := figure.entries.get("labels")) or not labels.entries:
        return figure
    try:
        shown = {
            need.name for need in model.model_validate(figure.without(["labels"]).plain()).needs()
        }
    except ValidationError:
        return figure
    names = {name for key, node in root.entries.items() if key in SECTIONS for name in node.entries}
    idle = (names - shown - {"title", "x", "y", "colour"}) | {
        k for k, v in labels.entries.items() if v.value is None
    }
    return replace(figure, value=figure.entries | {"labels": labels.without(idle)})


_REFERENCES = {
    "disc": "discs",
    "basis": "bases",
    "perturber": "perturbers",
    "experiment": "experiments",
    "modes": "modes",
}


def _reference_problems(config: Config) -> Iterator[str]:
    root = config.root
    for heading in ("experiments", "modes", "scans", "sections"):
        for label, entry in config[heading].items():
            for key, section in _REFERENCES.items():
                value = getattr(entry, key, None) or []
                for each in value if isinstance(value, list) else [value]:
                    if each not in config[section]:
                        message = missing_entry(root, section, each)
                        yield root.problem([heading, label, key], message)
    for label, figure in config["figures"].items():
        for need in figure.needs() if figure else ():
            if need.name not in config[FOLDERS[need.folder]]:
                below = _mention(root.nearest(["figures", label]), need.name)
                message = missing_entry(root, FOLDERS[need.folder], need.name)
                yield root.problem(["figures", label, *below], message)


def _mention(entry: Node, text: str) -> list[str]:
    """The key of an entry under which `text` is written."""
    return [key for key, node in entry.entries.items() if repr(text) in repr(node.plain())][:1]


def _combination_problems(config: Config) -> Iterator[str]:
    root = config.root
    broken = set()
    for label, experiment in config["experiments"].items():
        for key, message in config.setup(experiment).problems():
            broken.add(label)
            yield root.problem(["experiments", label, *key.split(".")], message)
    for label, perturber in config["perturbers"].items():
        if isinstance(perturber, Table):
            try:
                read_table(perturber.file, perturber.columns, perturber.decimal)
            except InputError as error:
                yield root.problem(["perturbers", label, "file"], str(error))
    for label, section in config["sections"].items():
        if fault := _section_problem(section, config["perturbers"][section.perturber]):
            yield root.problem(["sections", label, "perturber"], fault)
    for label, scan in config["scans"].items():
        if scan.experiment not in broken:
            yield from _expand_scan(config, label, scan)


def _section_problem(section: SurfaceOfSection, perturber: Model) -> str | None:
    if (
        not isinstance(perturber, Pattern)
        or perturber.inertia is not None
        or isinstance(perturber.amplitude, list)
        or isinstance(perturber.pattern_speed, list)
    ):
        return "must be a pattern with one amplitude, one pattern speed and no inertia"
    if not perturber.acts_on(section.harmonic):
        return f"`{section.perturber}` has no harmonic {section.harmonic}; change `harmonic`"
    return None


def _expand_scan(config: Config, label: str, scan: Scan) -> Iterator[str]:
    study = (
        config["modes"][scan.modes] if scan.modes else config["experiments"][scan.experiment or ""]
    )
    base = config.setup(study)
    key = "nbody"
    try:
        if scan.nbody and not getattr(study, "nbody", None):
            raise InputError("there are no N-body runs to repeat; give the experiment `nbody`")
        key = "vary"
        path = base.find(scan.vary)
        key = "values"
        config.variants[label] = Variants(base, path, [base.varied(path, v) for v in scan.values])
    except InputError as error:
        yield config.root.problem(["scans", label, key], str(error))
