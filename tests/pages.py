"""Reads the manual's pages, and follows them as a reader would."""

import io
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIALS = [page for page in PAGES if page.name.startswith("tutorial")]

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)
_SAVED_AS = re.compile(r"Save this(?: one)? as `(.+)`:\s*$")
_MODULES = {"snakemake": "snakemake", "discwake": "discwake_workflow"}


class Block(NamedTuple):
    language: str
    text: str
    file: str | None
    """The name under which the reader is told to save it."""


def blocks_of(page):
    text = page.read_text("utf-8")
    for block in _BLOCK.finditer(text):
        saved = _SAVED_AS.search(text[: block.start()])
        yield Block(block[1], block[2], saved and saved[1])


def blocks(page, language):
    return [block.text for block in blocks_of(page) if block.language == language]


def is_close(quoted, printed):
    """Within 3%, or within one unit of the last digit that is quoted after a point."""
    last_digit = 10.0 ** Decimal(quoted).as_tuple().exponent if "." in quoted else 0
    allowed = max(0.03 * abs(float(quoted)), 1.001 * last_digit)
    return abs(float(quoted) - float(printed)) <= allowed


def shows(output, quoted):
    """Whether the output has the quoted words, however they are wrapped, with close numbers."""
    parts = NUMBER.split(" ".join(quoted.split()))
    pattern = NUMBER.pattern.join(map(re.escape, parts[::2]))
    matches = re.finditer(pattern, " ".join(output.split()))
    return any(all(map(is_close, parts[1::2], match.groups())) for match in matches)


def run_python(code, names):
    with redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    return output.getvalue()


def run_command(line):
    """Run a line of the form `./run PROGRAM ...` in this environment."""
    _, program, *arguments = shlex.split(line)
    command = [sys.executable, "-m", _MODULES[program], *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def follow(page):
    """Run a page's Python, and a tutorial's commands too, and check the output that it quotes."""
    names = {"__name__": "__main__"}
    output = ""
    is_unquoted = False
    for block in blocks_of(page):
        assert block.language == "text" or not is_unquoted, f"the page omits this output:\n{output}"
        is_unquoted = False
        if block.language == "text":
            assert block.text, f"the page omits this output:\n{output}"
            assert shows(output, block.text), f"the page has\n{block.text}but we got\n{output}"
        elif block.language == "python":
            output = run_python(block.text, names)
            is_unquoted = bool(output)
        elif block.file:
            Path(block.file).write_text(block.text, "utf-8")
        elif block.language == "sh" and page in TUTORIALS:
            output = run_command(block.text)
    assert not is_unquoted, f"the page omits this output:\n{output}"
