"""From config files to a config that has been checked whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from discwake.errors import InputError
from discwake.models.bases.base import AutoSize
from discwake.models.discs.several import SeveralDiscs
from discwake.parameters.kinds import ParameterError, gathered, listed
from discwake.parameters.model import Model, describe, keys_of, read_model
from discwake.parameters.quantities import in_force
from discwake.parameters.text import suggest, unknown_key, word
from discwake_workflow.config.entries import Entry, Section, checked_name, names_in
from discwake_workflow.config.figures import GENERAL_LABELS, Figure
from discwake_workflow.config.inherit import merge_layers, missing_entry, resolve_likes
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Experiment, Settings, Study
from discwake_workflow.config.tree import ConfigError, Node, merge


@dataclass(frozen=True)
class Config:
    """`config["discs"]["cold"]` is an entry's model."""

    root: Node
    settings: Settings
    entries: dict[str, dict[str, Any]]
    #: The top-level keys that are there for the user's own rules.
    own_keys: tuple[str, ...] = ()
    #: The points of each scan, which take long to check, by the `id` of its entry.
    grids: dict[int, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __getitem__(self, section: str) -> dict[str, Any]:
        return self.entries[section]

    def setup(self, study: Study) -> Setup:
        """A study, with the entries that it names."""
        names = study.perturber if isinstance(study, Experiment) else []
        perturbers = {each: self["perturbers"][each] for each in names}
        study = replace(study, tolerance=study.tolerance or self.settings.tolerance)
        basis = self["bases"][study.basis] if study.basis else None
        if study.sphere:
            return Setup(study, self["spheres"][study.sphere], basis, perturbers)
        discs = {name: self["discs"][name] for name in listed(study.disc)}
        disc = SeveralDiscs(discs) if len(discs) > 1 else next(iter(discs.values()))
        if not study.halo:
            return Setup(study, disc, basis, perturbers)
        halo = describe(study.halo)
        for key, section in ("sphere", "spheres"), ("basis", "bases"):
            if name := halo.pop(key):
                halo[key] = self[section][name]
        return Setup(study, disc, basis, perturbers, halo)


def read_config(
    sections: Mapping[str, Section], layers: Sequence[Node], users: Callable[[], set[str]] = set
) -> Config:
    """Merge each layer over those before it, and check the whole, but for the `users` keys."""
    root = resolve_likes(merge_layers(layers, sections), sections)

    problems: list[str] = []
    known = [*sections, *keys_of(Settings)]
    unknown = [key for key in root.entries if key not in known]
    own = sorted(users().intersection(unknown)) if unknown else []
    root, unknown = root.without(own), [key for key in unknown if key not in own]
    for key in unknown:
        nested = "--config" in root.entries[key].source
        hint = "; for a nested key write `--config 'discs={cold: {dispersion: 0.4}}'`" * nested
        problem = unknown_key(key, known)
        if not (hint or problem.endswith("?")):
            hint = f'; a key of your own is allowed once your rules read `config["{key}"]`'
        problems.append(root.problem([key], problem + hint))
    settings = Settings()
    try:
        settings = read_model(Settings, root.without([*sections, *unknown]).plain())
    except ParameterError as error:
        problems += [root.problem(key, text) for key, text in error.problems]
        root = root.without(["accuracy", "units"])  # or each entry would repeat their mistakes
    with in_force(settings.units):
        entries = {each: dict(_entries(root, each, sections, problems)) for each in sections}
    config = Config(root, settings, entries, tuple(own))
    named = [(h, k, e) for h in entries for k, e in entries[h].items() if isinstance(e, Entry)]
    for heading, label, entry in named:
        for key, declared, name in names_in(entry):
            if name not in entries[declared.section]:
                message = missing_entry(root, declared.section, sections[declared.section], name)
                problems.append(root.problem([heading, label, key], message))
    with in_force(settings.units):
        problems = problems or [*_link_to_results(config)]
        problems = problems or [
            root.problem([heading, label, *key.split(".")], message)
            for heading, label, entry in named
            for key, message in entry.problems(config)
        ]
    if problems:
        raise ConfigError(*_once_a_place(problems))
    return config


def _link_to_results(config: Config) -> Iterator[str]:
    """Give each evolved disc its first self, and each fitted basis its parent."""
    for heading, link in ("discs", _with_first), ("bases", _with_parent):
        for label, model in config[heading].items():
            try:
                if hasattr(model, "results_read"):
                    config[heading][label] = link(config, model)
            except InputError as error:
                yield config.root.problem([heading, label], str(error))


def _entry(config: Config, heading: str, name: str) -> Any:
    if name not in config[heading]:
        raise InputError(f"there is no `{name}` in `{heading}`; {suggest(name, config[heading])}")
    return config[heading][name]


def _with_first(config: Config, disc: Any) -> Model:
    if not (entry := _entry(config, "relaxation", disc.relaxation)).evolve:
        raise InputError(f"`{disc.relaxation}` is not evolved; give it `evolve: true`")
    if getattr(first := config.setup(entry).disc, "first", True) is None:
        raise InputError("it starts from an evolved disc, which must come before it")
    return replace(disc, first=first)


def _with_parent(config: Config, basis: Any) -> Model:
    entries = [_entry(config, "experiments", name) for name in basis.experiments]
    parent, *others = {config.setup(each).basis for each in entries}
    suits = parent and parent.orthonormal and not isinstance(parent.size, AutoSize)
    if others or not suits or hasattr(parent, "load") or not all(e.perturber for e in entries):
        raise InputError(
            "its `experiments` must have perturbers, and name one basis of a fixed size, such as a "
            "`clutton_brock`"
        )
    return replace(basis, parent=parent)


def _once_a_place(problems: list[str]) -> list[str]:
    """One mistake, inherited by many entries, is reported for the first of them."""
    first: dict[tuple[str, str], str] = {}
    for problem in problems:
        place, key, message = problem.split(": ", 2)
        first.setdefault((place + key.rpartition(".")[2], message), problem)
    return list(first.values())


def _entries(
    root: Node, heading: str, sections: Mapping[str, Section], problems: list[str]
) -> Iterator[tuple[str, Model | None]]:
    """Each entry's model, or None if it has a mistake, which is added to `problems`."""
    folded: dict[str, str] = {}

    def read(label: str) -> Model:
        if (other := folded.setdefault(checked_name(label).lower(), label)) != label:
            raise InputError(f"differs from `{other}` only in case, so their files could clash")
        model, node = _selected(sections[heading], label, root.entries[heading].entries[label])
        for key in {"accuracy", "units"} & model.declared.keys() & root.entries.keys():
            node = merge(replace(node, value={key: root.entries[key]}), node)
        if issubclass(model, Figure):
            node = _without_idle_labels(root, sections, node, model)
        return read_model(model, node.plain())

    for label, node in root.entries[heading].entries.items() if heading in root.entries else ():
        try:
            yield from gathered([(label, read, label)] if node.value is not None else []).items()
        except ParameterError as error:
            problems += [root.problem([heading, *key], text) for key, text in error.problems]
            yield label, None


def _selected(section: Section, label: str, node: Node) -> tuple[type[Model], Node]:
    """The model that an entry asks for, and the rest of its keys."""
    if not isinstance(node.value, dict):
        raise InputError("must be a mapping; to copy an entry, write {like: NAME}")
    typed = node.entries.get(section.selector)
    implied = label if word(label) in section.models else section.default
    kind = str(word(typed.plain() if typed else implied)) if section.selector else ""
    if kind not in section.models:
        state = f"`{typed.plain()}` is unknown" if typed else "is missing"
        problem = f"{state}; {suggest(typed and kind, section.models)}"
        raise ParameterError(((section.selector,), problem))
    # A null `accuracy` leaves the top level's.
    blank = [key for key in ["accuracy"] if key in node.entries and node.entries[key].value is None]
    return section.models[kind], node.without([section.selector, *blank])


def _without_idle_labels(
    root: Node, sections: Mapping[str, Section], figure: Node, model: type[Figure]
) -> Node:
    """A figure that is pointed at fewer entries still inherits the labels of the others."""
    if not (labels := figure.entries.get("labels")) or not labels.entries:
        return figure
    idle = {name for key, node in root.entries.items() if key in sections for name in node.entries}
    with suppress(InputError):
        unlabelled = read_model(model, figure.without(["labels"]).plain())
        idle -= {need.name for need in unlabelled.needs()}
    idle = idle - set(GENERAL_LABELS) | {k for k, v in labels.entries.items() if v.value is None}
    return replace(figure, value=figure.entries | {"labels": labels.without(idle)})
