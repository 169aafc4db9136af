"""Every kind of plot draws real results, and keeps its labels on the page."""

import importlib
import inspect
import json

import numpy as np
import pytest
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import discwake as dw
from discwake.parameters.model import describe, read_model
from discwake.plots.page import Page
from discwake.plots.style import page_style
from discwake_workflow.config.figures import FIGURES, Figure

CASES = [
    {"plot": "disc_density", "discs": ["kuzmin", "zang"]},
    {"plot": "disc_summary", "disc": "kuzmin", "harmonic": 1, "pattern_speeds": 0.3},
    {"plot": "disc_profile", "disc": "zang", "pattern_speeds": 0.3},
    {"plot": "sphere_profile", "spheres": "king"},
    {"plot": "basis", "basis": "small"},
    {"plot": "basis_comparison", "pairs": [["bar", "bar"]], "times": [5, 10]},
    {"plot": "wake", "experiment": "satellite", "times": [0, 2, 4, 6, 8], "shared_scale": False},
    {"plot": "wake", "experiment": "both", "field": "potential", "times": 10},
    {"plot": "animation", "experiment": "satellite", "frames": 2},
    {"plot": "torque", "panels": [["bar", "both"], ["satellite"]], "pendulum": True},
    {"plot": "torque_split", "experiment": "bar"},
    {"plot": "torque_split", "experiment": "both", "by": "perturber"},
    {"plot": "scan", "scans": "speeds", "resonances": "zang"},
    {"plot": "scan", "scans": "sizes"},
    {"plot": "scan", "scans": "map"},
    {"plot": "scan", "scans": "edge"},
    {"plot": "convergence", "panels": [{"scans": "sizes", "modes": "unstable"}]},
    {"plot": "modes", "modes": "unstable"},
    {"plot": "modes", "modes": "stable"},
    {"plot": "modes", "modes": "harmonics", "count": 1},
    {"plot": "galaxy", "modes": "unstable"},
    {"plot": "frequency_response", "modes": "ringing"},
    {"plot": "relaxation", "relaxation": "light"},
    {"plot": "evolution", "relaxation": "light"},
    {"plot": "section", "section": "bar"},
    {"plot": "slowdown", "experiments": ["bar", "both"]},
    {"plot": "satellite", "experiment": "satellite"},
    {"plot": "satellite", "experiment": "sphere"},
    {"plot": "reflex", "experiments": "sphere"},
    {"plot": "resonance_map", "experiment": "bar"},
    {"plot": "phase_space_maps", "experiment": "bar"},
    {"plot": "phase_space_maps", "experiment": "bar", "fields": ["radial_dispersion"]},
    {"plot": "velocity_distribution", "experiment": "bar"},
    {"plot": "ridges", "experiment": "orbits"},
    {"plot": "spectrogram", "experiment": "bar"},
    {"plot": "pitch_angles", "experiment": "bar"},
    {"plot": "swing", "experiment": "bar", "circles": [5]},
]


def draw(results, case, length_kpc=3):
    """Draw a figure of the config from results in memory, and return Matplotlib's figure."""
    keys = dict(case)
    model = read_model(FIGURES[keys.pop("plot")], keys)
    options = describe(model)
    options.pop("galaxy", None)  # the workflow hands a galaxy over as a disc
    units = json.dumps({"length_kpc": length_kpc, "speed_kms": 200})
    needed = {}
    # The workflow adds the summary of the galaxy that a search names.
    summary = [("galaxies", model.modes)] if model.plot == "galaxy" else []
    for folder, name in [*model.needs(), *summary]:
        if folder in results:
            needed.setdefault(folder, {})[name] = results[folder][name].assign_attrs(units=units)
    plot_options = {key: value for key, value in options.items() if key not in Figure.declared}
    with page_style({}):
        page = Page(options, needed)
        importlib.import_module(f"discwake.plots.{model.plot}").draw(page, **plot_options)
    return page.figure


def test_the_cases_cover_every_kind():
    assert {case["plot"] for case in CASES} == set(FIGURES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["plot"])
def test_a_figure_fits_its_page_and_takes_labels(results, case):
    figure = draw(results, case | {"labels": {"x": "across"}})
    with page_style({}):
        FigureCanvasAgg(figure).draw()
        drawn = figure.get_tightbbox()
    assert np.all(drawn.min > -0.02)
    assert np.all(drawn.max < figure.get_size_inches() + 0.02)
    assert "across" in [ax.get_xlabel() for ax in figure.axes]


def test_convergence_shows_the_distance_from_the_reference(results):
    figure = draw(results, next(case for case in CASES if case["plot"] == "convergence"))
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), [[4, 1], [8, 0.1], [10, 0.01]])


def test_no_resonance_is_lost_from_the_drawn_shares(results):
    figure = draw(results, {"plot": "torque_split", "experiment": "bar"})
    _, total, *shares = (line.get_ydata() for line in figure.axes[0].lines)
    stored = results["phase_space"]["bar"].sum(["harmonic", "m1"])
    expected = (stored.torque_by_resonance + stored.torque_of_other_resonances) / stored.torque
    assert len(shares) < 9
    np.testing.assert_allclose(np.sum(shares, axis=0)[1:] / total[1:], expected[1:])


def test_with_units_no_label_is_in_the_models_and_the_numbers_follow_them(results):
    """Doubling the unit of length must move the limits of any axis whose unit has a length."""
    factors = {"[kpc]": 2, "[Myr]": 2, "[km/s/kpc]": 0.5, "[kpc km/s]": 2, "[km/s]": 1}
    factors |= {"$ km²/s²]": 2, "$/pc²]": 0.5, "$/pc³]": 0.25, "[km²/s²]": 1}
    factors |= {"$ kpc km s$^{-1}$]": 4}
    first_of_each_kind = {case["plot"]: case for case in reversed(CASES)}
    for case in first_of_each_kind.values():
        small = draw(results, case, length_kpc=3)
        large = draw(results, case, length_kpc=6)
        texts = " ".join(text.get_text() for text in small.findobj(Text))
        assert not any(unit in texts for unit in ("R_0", "v_0", r"\epsilon^2")), case
        for one, other in zip(small.findobj(Axis), large.findobj(Axis), strict=True):
            label = one.get_label_text()
            if "[" in label:
                (factor,) = (value for unit, value in factors.items() if label.endswith(unit))
                expected = one.get_view_interval() * factor
                np.testing.assert_allclose(
                    expected, other.get_view_interval(), rtol=1e-6, err_msg=f"{case} {label}"
                )


@pytest.mark.parametrize("stable", [0, 1])
def test_an_undecided_search_is_called_neither_stable_nor_unstable(results, stable):
    """Files of earlier releases have `stable` 1 beside the verdict "undecided"."""
    modes = results["modes"]["stable"].assign_attrs(stability="undecided", stable=stable)
    figure = draw({"modes": {"search": modes}}, {"plot": "modes", "modes": "search"})
    assert figure.axes[0].get_title().startswith("cannot tell: no mode above")


@pytest.mark.parametrize("name", [name for name in dw.__all__ if name.startswith("plot_")])
def test_a_public_plot_describes_each_of_its_parameters(name):
    plot = getattr(dw, name)
    lines = inspect.getdoc(plot).splitlines()
    assert set(inspect.signature(plot).parameters) <= set(lines)
