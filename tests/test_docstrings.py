"""Every public name has a docstring that lists its parameters, and every example runs."""

import doctest
import inspect
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import discwake as dw
from discwake.parameters.dimensions import LENGTH, TIME
from discwake.parameters.kinds import REQUIRED, Choice, Flag, Number
from discwake.parameters.model import Model, checked

PACKAGE = Path(dw.__file__).parent
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8") and "bundle" not in path.relative_to(PACKAGE).parts
]


@pytest.mark.parametrize("name", dw.__all__)
def test_every_public_name_has_a_docstring(name):
    docstring = getattr(dw, name).__doc__
    assert docstring
    # A dataclass that has no docstring is given its signature as one.
    assert not docstring.startswith(f"{name}(")


@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_the_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testmod(import_module(name), optionflags=options, verbose=False)
    plt.close("all")
    assert outcome.failed == 0


@dataclass(frozen=True)
class Ring(Model):
    """A ring.

    Examples
    --------
    None yet.
    """

    radius: float = Number(REQUIRED, "Its radius.", LENGTH, above=0)
    spin: str = Choice("prograde", "Which way it turns.", of=("prograde", "retrograde"))


def test_a_model_lists_its_parameters_before_its_examples():
    expected = """A ring.

    Parameters
    ----------
    radius : a number > 0
        Its radius. Unit: R_0.
    spin : 'prograde' or 'retrograde', default 'prograde'
        Which way it turns.

    Examples
    --------
    None yet.
    """
    assert Ring.__doc__ == inspect.cleandoc(expected)


def test_a_subclass_lists_what_it_inherits_with_its_own_defaults():
    class UnitRing(Ring):
        """A ring of unit radius."""

        radius: float = 1.0

    assert "radius : a number > 0, default 1.0\n" in UnitRing.__doc__
    assert UnitRing.__doc__.count("spin :") == 1


def test_a_model_with_no_docstring_is_not_given_one():
    class Undocumented(Ring):
        pass

    assert Undocumented.__doc__ is None


def test_a_function_merges_declared_and_written_parameters_in_the_order_of_its_signature():
    end = Number(None, "The last time.", TIME)
    live = Flag(True, "This help gives way to the docstring's.")

    @checked
    def spin_up(ring, low, high, end=end, live=live, **options):
        """Spin a ring up.

        Parameters
        ----------
        **options
            Anything else.
        ring : Ring
            The ring.

            It has a second paragraph.
        low, high : float
            The range of speeds.
        live : bool
            Whether it responds.

        Returns
        -------
        Ring
        """

    expected = """Spin a ring up.

    Parameters
    ----------
    ring : Ring
        The ring.

        It has a second paragraph.
    low, high : float
        The range of speeds.
    end : a number, or None, default None
        The last time. Unit: R_0/v_0.
    live : bool
        Whether it responds.
    **options
        Anything else.

    Returns
    -------
    Ring
    """
    assert spin_up.__doc__ == inspect.cleandoc(expected)


@pytest.mark.parametrize("name", [name for name in dw.PLACES if name[0].isupper()])
def test_the_summary_that_the_config_reference_shows_holds_no_parameters(name):
    summary = inspect.getdoc(getattr(dw, name)).partition("\n\n")[0]
    assert "----" not in summary
