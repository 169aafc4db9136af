"""From config files to a config that has been checked whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from discwake.errors import InputError
from discwake.models.bases.base import AutoSize
from discwake.models.galaxy import unused_name
from discwake.models.sparc_galaxy import SPARC_UNITS
from discwake.parameters.kinds import ParameterError, gathered, listed
from discwake.parameters.model import Model, keys_of, read_model
from discwake.parameters.quantities import current, in_force
from discwake.parameters.text import suggest, unknown_key, word
from discwake_workflow.config.entries import Entry, Section, checked_name, names_in
from discwake_workflow.config.figures import GENERAL_LABELS, Figure
from discwake_workflow.config.galaxies import GRAVITY_KEYS
from discwake_workflow.config.galaxy_entry import GalaxyEntry, Remainder, has_layers
from discwake_workflow.config.inherit import merge_entry, merge_layers, missing_entry, resolve_likes
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import LiveHalo, Settings, Study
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
        study = replace(study, tolerance=study.tolerance or self.settings.tolerance)
        components = self._galaxy_entry(study).looked_up(self)
        if components.halo:
            components = replace(components, halo=components.halo | self._halo_settings(study))
        if components.source and study.thickness is not None:  # which shapes its potential too
            components = replace(
                components, disc=replace(components.disc, thickness=study.thickness)
            )
            study = replace(study, thickness=None)
        if not study.galaxy:
            several = study.disc if isinstance(study.disc, tuple) else None
            components = replace(components, disc_names=several, halo_name=None)
        perturbers = getattr(study, "perturber", ())
        return Setup(
            study=study,
            basis=self["bases"][study.basis] if study.basis else None,
            perturbers={name: self["perturbers"][name] for name in perturbers},
            **components.parameters,
        ).with_defaults()

    def _galaxy_entry(self, study: Study) -> GalaxyEntry:
        """The galaxy that a study names, or that its `disc`, `sphere` and `halo` are short for."""
        if study.galaxy:
            galaxy: GalaxyEntry = self["galaxies"][study.galaxy]
            return galaxy
        if study.sphere:
            return GalaxyEntry(components={"sphere": self["spheres"][study.sphere]})
        components = {name: self["discs"][name] for name in listed(study.disc)}
        if study.halo:
            sphere = self["spheres"][study.halo.sphere] if study.halo.sphere else Remainder()
            if study.halo.active_fraction is not None and has_layers(components):
                fraction = study.halo.active_fraction * sphere.active_fraction
                sphere = replace(sphere, active_fraction=fraction)
            if study.halo.spin is not None:
                sphere = replace(sphere, spin=study.halo.spin)
            components[unused_name("halo", components)] = sphere
        return GalaxyEntry(components=components)

    def is_sound(self, study: Study) -> bool:
        """Whether a study has no mistake, and nor has any galaxy that it names."""
        entries = [study, self["galaxies"][study.galaxy]] if study.galaxy else [study]
        return not any(any(entry.problems(self)) for entry in entries)

    def _halo_settings(self, study: Study) -> dict[str, Any]:
        """The keys of a study's `halo`, other than its sphere."""
        halo = study.halo or LiveHalo()
        settings: dict[str, Any] = {"max_degree": halo.max_degree}
        if halo.basis:
            settings["basis"] = self["bases"][halo.basis]
        if not study.galaxy:
            settings["active_fraction"] = halo.active_fraction
        return settings


def read_config(
    sections: Mapping[str, Section], layers: Sequence[Node], users: Callable[[], set[str]] = set
) -> Config:
    """Merge each layer over those before it, and check the whole.

    `users` gives the top-level keys that the user's own rules read, which are left alone.
    """
    root = resolve_likes(merge_layers(layers, sections), sections)
    known = [*sections, *keys_of(Settings)]
    unknown = [key for key in root.entries if key not in known]
    own_keys = sorted(users().intersection(unknown)) if unknown else []
    root = root.without(own_keys)
    problems = [_unknown_top_key(root, key, known) for key in unknown if key not in own_keys]

    settings = Settings()
    try:
        settings = read_model(Settings, root.without([*sections, *unknown]).plain())
    except ParameterError as error:
        problems += [root.problem(key, text) for key, text in error.problems]
        root = root.without(["accuracy", "units"])  # or each entry would repeat their mistakes

    with in_force(settings.units):
        reader = _EntryReader(root, sections)
        entries = {heading: reader.section(heading) for heading in sections}
        config = Config(root, settings, entries, tuple(own_keys))
        problems += [*reader.problems, *_missing_names(config, sections)]
        # Each check relies on those before it having passed.
        problems = problems or [*_link_to_results(config)] or [*_misfits(config)]
    if problems:
        raise ConfigError(*_once_a_place(problems))
    return config


def _unknown_top_key(root: Node, key: str, known: list[str]) -> str:
    problem = unknown_key(key, known)
    if "--config" in root.entries[key].source:
        problem += "; for a nested key write `--config 'discs={cold: {dispersion: 0.4}}'`"
    elif not problem.endswith("?"):
        problem += f'; a key of your own is allowed once your rules read `config["{key}"]`'
    return root.problem([key], problem)


def _naming_entries(config: Config) -> Iterator[tuple[str, str, Entry]]:
    """The heading, the label and the content of each entry that may name others."""
    for heading, entries in config.entries.items():
        for label, entry in entries.items():
            if isinstance(entry, Entry):
                yield heading, label, entry


def _missing_names(config: Config, sections: Mapping[str, Section]) -> Iterator[str]:
    for heading, label, entry in _naming_entries(config):
        for key, declared, name in names_in(entry):
            section = declared.section
            if name not in config[section]:
                message = missing_entry(config.root, section, sections[section], name)
                yield config.root.problem([heading, label, key], message)


def _misfits(config: Config) -> Iterator[str]:
    for heading, label, entry in _naming_entries(config):
        for key, message in entry.problems(config):
            yield config.root.problem([heading, label, *key.split(".")], message)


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
    relaxation = _entry(config, "relaxation", disc.relaxation)
    if not relaxation.evolve:
        raise InputError(f"`{disc.relaxation}` is not evolved; give it `evolve: true`")
    setup = config.setup(relaxation)
    if any(getattr(start, "first", True) is None for start in setup.discs.values()):
        raise InputError("it starts from an evolved disc, which must come before it")
    return replace(disc, first=setup.disc)


def _with_parent(config: Config, basis: Any) -> Model:
    experiments = [_entry(config, "experiments", name) for name in basis.experiments]
    parent, *others = {config.setup(experiment).basis for experiment in experiments}
    is_fixed = parent and not isinstance(parent.size, AutoSize)
    suits = is_fixed and parent and parent.orthonormal and not hasattr(parent, "load")
    if others or not suits or not all(experiment.perturber for experiment in experiments):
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


class _EntryReader:
    """Reads the entries of a config, and gathers their mistakes in `problems`."""

    def __init__(self, root: Node, sections: Mapping[str, Section]) -> None:
        self.root = root
        self.sections = sections
        self.problems: list[str] = []

    def section(self, heading: str) -> dict[str, Model | None]:
        """The model of each entry under a heading, or None if the entry has a mistake."""
        nodes = self._nodes(heading)
        models: dict[str, Model | None] = {}
        label_in_lower_case: dict[str, str] = {}

        def read(label: str) -> Model:
            first = label_in_lower_case.setdefault(checked_name(label).lower(), label)
            if first != label:
                raise InputError(f"differs from `{first}` only in case, so their files could clash")
            return self._model(self.sections[heading], label, nodes[label])

        for label in nodes:
            try:
                models |= gathered([(label, read, label)])
            except ParameterError as error:
                for key, text in error.problems:
                    self.problems.append(self.root.problem([heading, *key], text))
                models[label] = None
        return models

    def _nodes(self, heading: str) -> dict[str, Node]:
        """The entries under a heading, less those that have been deleted."""
        section = self.root.entries.get(heading)
        return _without_nulls(section.entries) if section else {}

    def _model(self, section: Section, label: str, node: Node) -> Model:
        model, node = _selected(section, label, node)
        for key in {"accuracy", "units"} & model.declared.keys() & self.root.entries.keys():
            node = merge(replace(node, value={key: self.root.entries[key]}), node)
        if issubclass(model, Study):
            node = self._over_its_galaxy(node)
        if issubclass(model, Figure):
            node = _without_idle_labels(self.root, self.sections, node, model)
        typed = node.plain()
        if model is GalaxyEntry and isinstance(typed.get("components"), dict):
            typed |= gathered([("components", self._components, node.entries["components"])])
        with in_force(current() or SPARC_UNITS if typed.get("sparc") else None):
            return read_model(model, typed)

    def _over_its_galaxy(self, study: Node) -> Node:
        """A study, which takes from any galaxy that it names the `GRAVITY_KEYS` that it lacks."""
        name = study.entries["galaxy"].value if "galaxy" in study.entries else None
        galaxy = self._nodes("galaxies").get(name) if isinstance(name, str) else None
        if galaxy is None:
            return study
        inherited = {key: galaxy.entries[key] for key in GRAVITY_KEYS if key in galaxy.entries}
        if "sparc" in galaxy.entries:  # it is that of the stars alone
            inherited.pop("thickness", None)
        return replace(study, value=inherited | study.entries)

    def _components(self, components: Node) -> dict[str, Any]:
        nodes = _without_nulls(components.entries)
        return gathered((name, partial(self._component, name), nodes[name]) for name in nodes)

    def _component(self, name: str, node: Node) -> Any:
        """A component of a galaxy: the name of an entry, or a model that is written in place."""
        if "." in checked_name(name):
            raise InputError("the name of a component must not have a dot")
        if not isinstance(node.value, dict):
            self._heading_of(node.plain())
            return node.plain()
        if "like" in node.entries:
            like = node.entries["like"].plain()
            heading = gathered([("like", self._heading_of, like)])["like"]
            section = self.sections[heading]
            node = merge_entry(self._nodes(heading)[like], node.without(["like"]), section)
            model = self._model(section, like, node)
        else:
            # A `custom` one is taken for a disc.
            models = {**self.sections["spheres"].models, **self.sections["discs"].models}
            section = Section("component", models | {"remainder": Remainder}, "model")
            model = self._model(section, name, node)
        if hasattr(model, "results_read"):
            raise InputError("an evolved disc must stand under `discs`, and be named here")
        return model

    def _heading_of(self, name: Any) -> str:
        """Whether a name is that of one of the `discs` or of the `spheres`."""
        checked_name(name)
        headings = [heading for heading in ("discs", "spheres") if name in self._nodes(heading)]
        if not headings:
            hint = suggest(name, [*self._nodes("discs"), *self._nodes("spheres")])
            raise InputError(f"there is no `{name}` under `discs:` or `spheres:`; {hint}")
        if len(headings) > 1:
            raise InputError(f"both a disc and a sphere are called `{name}`; rename one")
        return headings[0]


def _without_nulls(nodes: dict[str, Node]) -> dict[str, Node]:
    return {name: node for name, node in nodes.items() if node.value is not None}


def _selected(section: Section, label: str, node: Node) -> tuple[type[Model], Node]:
    """The model that an entry asks for, and the rest of its keys."""
    if not isinstance(node.value, dict):
        raise InputError("must be a mapping; to copy an entry, write {like: NAME}")
    typed = node.entries.get(section.selector)
    # Any disc may be called `stars` or `gas`. It is that model only if it has their density.
    is_only_a_name = word(label) in ("stars", "gas") and "surface_density" not in node.entries
    implied = label if word(label) in section.models and not is_only_a_name else section.default
    kind = str(word(typed.plain() if typed else implied)) if section.selector else ""
    if kind not in section.models:
        state = f"`{typed.plain()}` is unknown" if typed else "is missing"
        problem = f"{state}; {suggest(typed and kind, section.models)}"
        raise ParameterError(((section.selector,), problem))
    if "accuracy" not in _without_nulls(node.entries):  # a null one leaves the top level's
        node = node.without(["accuracy"])
    return section.models[kind], node.without([section.selector])


def _without_idle_labels(
    root: Node, sections: Mapping[str, Section], figure: Node, model: type[Figure]
) -> Node:
    """A figure that is pointed at fewer entries still inherits the labels of the others."""
    labels = figure.entries.get("labels")
    if not (labels and labels.entries):
        return figure
    idle = {name for key, node in root.entries.items() if key in sections for name in node.entries}
    with suppress(InputError):
        unlabelled = read_model(model, figure.without(["labels"]).plain())
        idle -= {need.name for need in unlabelled.needs()}
    labels = replace(labels, value=_without_nulls(labels.entries))
    kept = labels.without(idle - set(GENERAL_LABELS))
    return replace(figure, value=figure.entries | {"labels": kept})
