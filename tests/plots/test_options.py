"""What every figure takes: size, labels, limits, style and units; and the user's own axes."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import discwake as dw
from discwake.data.storage import write
from discwake.parameters.model import describe, read_model
from discwake.plots.render import render
from discwake_workflow.config.figures import FIGURES
from tests.plots import made_up


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Renders a figure of the experiment `one`, and returns the Figure that was saved."""
    write(made_up.response(), tmp_path / "one.nc")
    saved = []
    savefig = Figure.savefig

    def save_and_keep(figure, *positional, **named):
        saved.append(figure)
        savefig(figure, *positional, **named)

    monkeypatch.setattr(Figure, "savefig", save_and_keep)

    def run(plot, outputs=("out.png",), units=None, **options):
        model = read_model(FIGURES[plot], options)
        files = {"responses": {"one": tmp_path / "one.nc"}}
        paths = [tmp_path / name for name in outputs]
        render({"plot": plot} | describe(model), files, paths, units)
        return saved[-1]

    return run


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def test_a_torque_plot_shows_the_stored_numbers_on_the_users_axes(ax):
    linear = made_up.response(steady=-2.0)
    assert dw.plot_torque(linear, ax, ensemble=made_up.ensemble(linear, [1, 2])) is ax
    drawn = lines(ax)
    assert drawn["linear theory"].get_ydata()[-1] == pytest.approx(-2)
    assert drawn["steady torque"].get_ydata()[0] == pytest.approx(-2)
    assert drawn["$N$-body mean"].get_ydata()[-1] == pytest.approx(-3)
    assert drawn["linear until"].get_xdata()[0] == 40
    error, spread = (band.get_paths()[0].vertices[:, 1].min() for band in ax.collections)
    assert (error, spread) == pytest.approx((-2.2, -3 - np.sqrt(2)))


def test_a_wake_is_drawn_the_right_way_round():
    """At this time the l = 2 crests lie at 45 degrees, in the first and third quadrants."""
    image = dw.plot_wake(made_up.response(), np.pi / 4 / 0.3, extent=4)
    plt.close("all")
    values = image.get_array()
    row, column = np.unravel_index(values[200:].argmax(), (200, 400))
    assert image.origin == "lower"
    assert row == pytest.approx(column - 200, abs=1)
    assert values.max() == pytest.approx(8 * np.exp(-2), rel=0.02)


def test_size_labels_limits_and_style(draw, tmp_path):
    style = tmp_path / "my style.mplstyle"
    style.write_text('# mine\nlines.linewidth: 4  # thick\naxes.facecolor: "#eeeeee"\n')
    typed = r"costs $5 or $6 \frac_{ <b>"
    figure = draw(
        "torque",
        outputs=("out.pdf", "out.png"),
        panels="one",
        size=[5, 2],
        labels={"title": typed, "x": "when", "one": "$x^2$"},
        limits={"x": [10, 20], "y": [None, 5]},
        style=str(style),
    )
    (ax,) = figure.axes
    assert Image.open(tmp_path / "out.png").size == (1000, 400)
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")
    assert figure.get_suptitle().replace(r"\$", "$") == typed
    assert (ax.get_xlabel(), ax.get_title()) == ("when", r"\$x^2\$")
    assert (ax.get_xlim(), ax.get_ylim()[1]) == ((10, 20), 5)
    assert lines(ax)["linear theory"].get_linewidth() == 4
    assert ax.get_facecolor()[0] == pytest.approx(0xEE / 255)


def test_math_is_typeset_only_on_request(draw, tmp_path):
    (ax,) = draw("torque", panels="one", labels={"y": "$x$"}, math=True).axes
    assert ax.get_ylabel() == "$x$"
    with pytest.raises(dw.InputError, match="cannot be typeset"):
        draw("torque", outputs=["bad.png"], panels="one", labels={"y": r"$\nope$"}, math=True)
    assert not list(tmp_path.glob("*bad*"))


def test_mistakes_are_named(draw, tmp_path):
    (tmp_path / "style").write_text("font.size: 9\nlines.widht: 2\n")
    with pytest.raises(dw.InputError, match=r"line 2: .*lines\.widht"):
        draw("torque", panels="one", style=str(tmp_path / "style"))
    with pytest.raises(ValueError, match="no use for `xlabel`"):
        draw("torque", panels="one", labels={"xlabel": "t"})
    with pytest.raises(dw.InputError, match="the time 500 is outside the run"):
        draw("wake", experiment="one", times=500)


def test_units_convert_the_data_with_the_labels(draw):
    (ax,) = draw("torque", panels="one", units={"length_kpc": 8.0, "speed_kms": 200.0}).axes
    assert "Myr" in ax.get_xlabel()
    time, torque = lines(ax)["linear theory"].get_xydata()[-1]
    assert time == pytest.approx(100 * 8 / 200 * 977.79, rel=1e-4)
    assert "epsilon" not in ax.get_ylabel()
    assert torque == pytest.approx(-2 * 0.01**2 * 8 * 200**4 / 4.3009e-6, rel=1e-4)


def test_the_animation_is_a_gif_whose_frames_differ(draw, tmp_path):
    draw("animation", outputs=("out.gif", "out.png"), experiment="one", frames=5, frame_rate=10)
    with Image.open(tmp_path / "out.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (5, 100)
        first = np.asarray(gif.convert("RGB"))
        gif.seek(2)
        assert np.mean(np.asarray(gif.convert("RGB")) != first) > 0.1


@pytest.mark.parametrize("name", ["viridis", "PuOr"])
def test_a_style_file_sets_the_colours_of_a_map_even_to_matplotlibs_default(draw, tmp_path, name):
    (tmp_path / "style").write_text(f"image.cmap: {name}\n")
    figure = draw("wake", experiment="one", times=10, style=str(tmp_path / "style"))
    assert figure.axes[0].images[0].get_cmap().name == name
