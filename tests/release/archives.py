"""The archives that `make.py` wrote, and the commands that a user would run in their folders."""

import re
import subprocess
import sys
import tarfile
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

VERSIONS = ["0.1.0", "0.2.0"]

#: The times at which kernels were evaluated, and the points at which wakes were.
KERNEL_TIMES = [0.5, 3.0, 10.0]
POINTS = {"radius": [0.7, 2.0, 4.5], "azimuth": [0.3, 2.0, -1.0], "time": [10.0, 7.3, 4.0]}


def archive_of(version):
    return Path(__file__).with_name(f"{version}.tar.xz")


@cache
def contents(version):
    """The bytes of each file in an archive, by its path."""
    with tarfile.open(archive_of(version)) as archive:
        return {file.name: archive.extractfile(file).read() for file in archive if file.isfile()}


def paths(version, pattern):
    return sorted(path for path in contents(version) if fnmatch(path, pattern))


def text(version, path):
    return contents(version)[path].decode("utf-8")


def unpack(version, folder):
    with tarfile.open(archive_of(version)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def blocks(markdown, language):
    """The code blocks of one language in a page."""
    return re.findall(rf"^```{language}\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL)


def snakemake(folder, *arguments):
    """Run the workflow in a folder, and return what it printed."""
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout
    return done.stdout
