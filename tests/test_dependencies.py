"""The lists of dependencies agree with that of pyproject.toml."""

import re
import tomllib

import yaml

from discwake.resources import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def by_name(requirements):
    """Each library's range of versions, under the name that both pip and conda know."""
    pairs = (re.fullmatch(r"([\w-]+?)(?:-base)?([<>=].*)?", line).groups() for line in requirements)
    return {name.lower(): versions for name, versions in pairs}


def of_conda(path):
    listed = yaml.safe_load((ROOT / path).read_bytes())["dependencies"]
    return by_name(line for line in listed if isinstance(line, str))


def test_a_jobs_conda_environment_has_every_library_but_snakemake():
    wanted = by_name(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["galpy"])
    listed = of_conda("workflow/envs/jobs.yaml")
    del wanted["snakemake"], listed["python"]
    assert listed == wanted


def test_the_conda_environment_allows_the_same_versions():
    listed = of_conda("environment.yml")
    del listed["python"], listed["pip"]
    assert listed.items() <= by_name(PROJECT["dependencies"]).items()


def test_only_the_release_of_snakemake_that_is_tested_is_allowed():
    pinned = re.search(r"^snakemake==(\d+)\.(\d+)", (ROOT / "requirements.txt").read_text(), re.M)
    major, minor = map(int, pinned.groups())
    assert (
        by_name(PROJECT["dependencies"])["snakemake"] == f">={major}.{minor},<{major}.{minor + 1}"
    )
