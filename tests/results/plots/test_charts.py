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
