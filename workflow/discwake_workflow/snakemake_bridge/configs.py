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
        self.workflow, scope, given = workflow, workflow.modifier, workflow.config_settings
        self.base: list[Path] = []
        self.files: list[Path] = []
        self.overrides: Mapping[str, Any] = {}
        self.from_files: dict[str, Any] = {}
        if scope.skip_configfile:
            return
        # Snakemake lists the command line's files first, though it applies them last.
        named = workflow.configfiles[len(given.configfiles) :] if scope.is_main_snakefile() else []
        earlier = Path(workflow.workdir_init)  # the folder before any `workdir:`
        directives = [path if (path := Path(n)).exists() else earlier / path for n in named]
        # It lists those of other modules too, whose keys do not reach this `config`.
        directives = [path for path in directives if _parsed(path).keys() <= workflow.config.keys()]
        snakefile = Path(str(scope.base_snakefile or workflow.main_snakefile))
        places = [place / "config.yaml" for place in (folder, Path(), snakefile.parent)]
        self.base = [path for path in places if path.exists()][:1]
        if given.replace_workflow_config and given.overwrite_config:
            self.base, directives = [], []
        self.files, self.overrides = [*self.base, *directives, *given.configfiles], given.config
        if not (self.files or workflow.config):
            self.files = places[1:2]  # so that the error names what is missing
        self.from_files = reduce(merged, [*map(_parsed, directives), given.overwrite_config], {})

    def load(self) -> Config:
        # Imported here, since a job on a cluster must not so much as read the config.
        from discwake_workflow.definition import load_config

        source = "the module's `config:`" if self.workflow.modifier.skip_configfile else "Snakefile"
        set_there = from_python(_changes(self.workflow.config, self.from_files), source, Path.cwd())
        snakefiles = [Path(str(each)) for each in self.workflow.included]
        return load_config(self.files, self.overrides, last=set_there, snakefiles=snakefiles)

    def renew_schema(self) -> None:
        """Write the schema that an editor needs for config.yaml."""
        from discwake_workflow.config.reference import renew_schema
        from discwake_workflow.definition import SECTIONS

        for path in self.base:
            renew_schema(path, SECTIONS)

    def beyond_files(self) -> str:
        """What `--config` and the Snakefile have set, as one line of YAML. It may be empty."""
        settings = merged(
            merged({}, self.overrides), _changes(self.workflow.config, self.from_files)
        )
        if not settings:
            return ""
        return " ".join(yaml.dump(settings, default_flow_style=True).split())

    def shared(self, config: Config) -> str:
        """As YAML, what discwake adds to `config`: the user's own keys, and then its own."""
        own = [_parsed(path) for path in self.base if config.own_keys]
        ours = replaced(config.root.plain(), Typed, _value)
        for section in config.entries.keys() & ours.keys():
            ours[section] = {name: e for name, e in ours[section].items() if e is not None}
        kept = {key: each[key] for each in own for key in config.own_keys if key in each}
        return yaml.dump([kept, ours], Dumper=_DUMPER, sort_keys=False)

    def late_keys(self, config: Mapping[str, Any], shared: str) -> list[str]:
        """Those of discwake's keys that were set below the rules, too late for them to count."""
        from discwake_workflow.definition import KEYS

        late = _changes(config, with_shared({}, shared))
        if late.keys() & KEYS:  # a `configfile:` may only have brought back values as typed
            late = _changes(late, reduce(merged, [*map(_parsed, self.base), self.from_files]))
        return [f"`{key}`" for key in late if key in KEYS]


def with_shared(config: Mapping[str, Any], shared: str) -> dict[str, Any]:
    """The `config` that users' rules see."""
    own, ours = yaml.load(shared, _LOADER)
    return merged(own, config) | ours


def freeze_command_line(settings: Any) -> None:
    """Snakemake hands `--configfile` and `--config` on to each job, which parses them again when it
    starts. Hand on a copy of their values instead, which no edit and no shell can change."""
    if settings.overwrite_config:
        text = yaml.dump(merged({}, settings.overwrite_config), Dumper=_DUMPER, sort_keys=False)
        path = FROZEN.absolute() / f"{digest(text)[:24]}.yaml"
        with atomic(path) as partial:
            partial.write_text(text, encoding="utf-8")
        settings.configfiles, settings.config_args = [path], []
    else:
        settings.configfiles = []


def merged(base: Any, over: Any) -> Any:
    """Mappings merge key by key, into plain new ones."""
    if not isinstance(over, Mapping):
        return [merged(None, item) for item in over] if isinstance(over, list) else over
    base = dict(base) if isinstance(base, Mapping) else {}
    return base | {key: merged(base.get(key), value) for key, value in over.items()}


def _changes(now: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, value in now.items():
        if isinstance(value, Mapping) and isinstance(before.get(key), Mapping):
            changes |= {key: below} if (below := _changes(value, before[key])) else {}
        elif key not in before or repr(merged(None, value)) != repr(merged(None, before[key])):
            changes[key] = value
    return changes


def _parsed(path: Path) -> dict[str, Any]:
    """A file as Snakemake reads it. Its mistakes are reported by discwake's own reader."""
    with suppress(OSError, yaml.YAMLError, TypeError, ValueError):
        return dict(yaml.load(decode(path.read_bytes()), _LOADER))
    return {}


def _value(typed: Typed) -> Any:
    with suppress(InputError):
        return str(typed) if typed.quoted else guess(typed)
    return str(typed)
