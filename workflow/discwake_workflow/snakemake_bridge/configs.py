"""The config as Snakemake hands it to discwake, and as users' own rules get it back."""

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from discwake.data.seals import atomic
from discwake.errors import InputError
from discwake.parameters.text import Typed, decode, guess
from discwake_workflow.config.load import Config
from discwake_workflow.config.tree import from_python
from discwake_workflow.planning.keys import digest, replaced
from discwake_workflow.planning.plan import FROZEN

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Layers:
    """All that makes up the config where the rules are included, each over those before it.

    That is config.yaml, each `configfile:`, each `--configfile`, `--config`, and what the Snakefile
    has set in `config` itself. A module that is given a `config:` takes that alone.
    """

    def __init__(self, workflow: Any, folder: Path) -> None:
        self.workflow = workflow
        #: config.yaml, if there is one.
        self._base: list[Path] = []
        #: All the files, in the order of merging.
        self._files: list[Path] = []
        #: What `--config` sets.
        self._overrides: Mapping[str, Any] = {}
        #: What Snakemake has put in `config` from the files and the command line.
        self._from_files: dict[str, Any] = {}
        if not workflow.modifier.skip_configfile:
            self._find_files(folder)
        self._from_snakefile = _changes(workflow.config, self._from_files)
        self.paths = [Path(file).absolute() for file in self._files]
        #: What `--config` and the Snakefile have set, as one line of YAML. It may be empty.
        self.beyond_files = _one_line(merged(merged({}, self._overrides), self._from_snakefile))

    def _find_files(self, folder: Path) -> None:
        workflow = self.workflow
        command_line = workflow.config_settings
        directives = []
        if not (command_line.replace_workflow_config and command_line.overwrite_config):
            snakefile = Path(str(workflow.modifier.base_snakefile or workflow.main_snakefile))
            candidates = (place / "config.yaml" for place in (folder, Path(), snakefile.parent))
            self._base = [path for path in candidates if path.exists()][:1]
            directives = _directives(workflow)
        self._files = [*self._base, *directives, *command_line.configfiles]
        if not (self._files or workflow.config):
            self._files = [Path("config.yaml")]  # so that the error names what is missing
        self._overrides = command_line.config
        layers = [*map(_parsed, directives), command_line.overwrite_config]
        self._from_files = reduce(merged, layers, {})

    def load(self) -> Config:
        """The layers merged and checked."""
        # Imported here, since a job on a cluster must not so much as read the config.
        from discwake_workflow.definition import load_config

        source = "the module's `config:`" if self.workflow.modifier.skip_configfile else "Snakefile"
        last = from_python(self._from_snakefile, source, Path.cwd())
        snakefiles = [Path(str(snakefile)) for snakefile in self.workflow.included]
        return load_config(self._files, self._overrides, last=last, snakefiles=snakefiles)

    def renew_schema(self) -> None:
        """Write the schema that an editor needs for config.yaml."""
        from discwake_workflow.config.reference import renew_schema
        from discwake_workflow.definition import SECTIONS

        for path in self._base:
            renew_schema(path, SECTIONS)

    def shared(self, config: Config) -> str:
        """As YAML, what discwake adds to `config`: the user's own keys, and then its own."""
        users = {}
        if config.own_keys and self._base:
            base = _parsed(self._base[0])
            users = {key: base[key] for key in config.own_keys if key in base}
        ours = replaced(config.root.plain(), Typed, _value)
        for section in config.entries.keys() & ours.keys():
            entries = ours[section].items()
            ours[section] = {name: entry for name, entry in entries if entry is not None}
        return yaml.dump([users, ours], Dumper=_DUMPER, sort_keys=False)

    def late_keys(self, config: Mapping[str, Any], shared: str) -> list[str]:
        """Those of discwake's keys that were set below the rules, too late for them to count."""
        from discwake_workflow.definition import KEYS

        late = _changes(config, with_shared({}, shared))
        if late.keys() & KEYS:  # a `configfile:` may only have brought back values as typed
            late = _changes(late, reduce(merged, [*map(_parsed, self._base), self._from_files]))
        return [f"`{key}`" for key in late if key in KEYS]


def _directives(workflow: Any) -> list[Path]:
    """The files that the Snakefile has named with `configfile:`."""
    if not workflow.modifier.is_main_snakefile():
        return []
    # Snakemake lists the command line's files first, though it applies them last.
    names = workflow.configfiles[len(workflow.config_settings.configfiles) :]
    before_workdir = Path(workflow.workdir_init)
    paths = [Path(name) if Path(name).exists() else before_workdir / name for name in names]
    # It lists those of other modules too, whose keys do not reach this `config`.
    return [path for path in paths if _parsed(path).keys() <= workflow.config.keys()]


def _one_line(settings: dict[str, Any]) -> str:
    return " ".join(yaml.dump(settings, default_flow_style=True).split()) if settings else ""


def with_shared(config: Mapping[str, Any], shared: str) -> dict[str, Any]:
    """The `config` that users' rules see."""
    users, ours = yaml.load(shared, _LOADER)
    return merged(users, config) | ours


def freeze_command_line(settings: Any) -> None:
    """Hand a copy of the values of `--configfile` and `--config` on to cluster jobs.

    Snakemake would hand on the options themselves, and each job would parse them again when it
    starts. No edit and no shell can change the copy.
    """
    if settings.overwrite_config:
        text = yaml.dump(merged({}, settings.overwrite_config), Dumper=_DUMPER, sort_keys=False)
        path = FROZEN.absolute() / f"{digest(text)[:24]}.yaml"
        with atomic(path) as partial:
            partial.write_text(text, encoding="utf-8")
        settings.configfiles = [path]
        settings.config_args = []
    else:
        settings.configfiles = []


def merged(base: Any, over: Any) -> Any:
    """Mappings merge key by key, into plain new ones."""
    if not isinstance(over, Mapping):
        return [merged(None, item) for item in over] if isinstance(over, list) else over
    base = dict(base) if isinstance(base, Mapping) else {}
    return base | {key: merged(base.get(key), value) for key, value in over.items()}


def _changes(now: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of a nested mapping that are new, or that differ from what they were."""
    changes: dict[str, Any] = {}
    for key, value in now.items():
        if isinstance(value, Mapping) and isinstance(before.get(key), Mapping):
            if inner := _changes(value, before[key]):
                changes[key] = inner
        elif key not in before or repr(merged(None, value)) != repr(merged(None, before[key])):
            changes[key] = value
    return changes


def _parsed(path: Path) -> dict[str, Any]:
    """A file as Snakemake reads it. Its mistakes are reported by discwake's own reader."""
    with suppress(OSError, yaml.YAMLError, TypeError, ValueError):
        return dict(yaml.load(decode(path.read_bytes()), _LOADER))
    return {}


def _value(typed: Typed) -> Any:
    """The number, flag or text that a scalar of the config most likely means."""
    with suppress(InputError):
        return str(typed) if typed.quoted else guess(typed)
    return str(typed)
