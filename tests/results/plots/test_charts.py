import numpy as np

from venuss.results.plots import canvas, charts


def test_series_are_drawn_against_days_and_map_coordinates_are_written_out():
    series = {"time": np.linspace(0, 2.592e6, 5), "front": np.linspace(2142885, 2142886, 5)}
    with canvas.style():
        figure = charts.compose("", {"": series}, {"front": "m"})
        canvas.to_image(figure)
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[-1]) == ("time (days)", 30)
    assert {"2142885", "2142886"} <= {label.get_text() for label in axes.get_yticklabels()}


def test_runs_too_many_for_a_legend_go_from_dark_to_light_and_the_figure_says_so():
    runs = {f"run {number}": {"time": np.arange(2.0), "front": np.full(2, number)} for number in range(25)}
    figure = charts.compose("", runs, {"front": "m"})
    lightness = [np.dot(line.get_color()[:3], [0.2126, 0.7152, 0.0722]) for line in figure.axes[0].lines]
    assert len(lightness) == 25 and (np.diff(lightness) > 0).all() and not figure.legends
    assert any("from dark to light" in text.get_text() for text in figure.texts)
