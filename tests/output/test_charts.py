"""Charts of one place or a few, the colours of maps, and what users can change in a figure."""

import numpy as np
import pytest
import xarray as xr
from helpers.commands import rainqr, stored
from helpers.rain_files import gauge_network, rain_cube, seasonal_rain
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.text import Text

from rainqr.core.variables.spec import depth, percent_of_normal, percentile, standardised_index
from rainqr.figures import borders, style

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture
def plot(monkeypatch):
    """Run `rainqr plot`, and give the figure that it saved."""
    figures, rendered = [], style.rendered
    monkeypatch.setattr(style, "rendered", lambda f, *how: figures.append(f) or rendered(f, *how))

    def run(*arguments):
        run.stderr = rainqr("plot", *arguments, "-o", "figure.png").stderr
        return figures[-1]

    return run


def ingest(rain, *commands):
    rain.to_netcdf("rain.nc")
    for command in ("ingest rain.nc", *commands):
        rainqr(*command.split())


def texts(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text) if text.get_visible())


def test_a_yearly_index_has_its_bars_its_gaps_and_its_trend_line(plot):
    rain = gauge_network(sites="ab")
    rain.loc[{"time": "2005"}] = np.nan
    ingest(rain, "indices", "trend indices")
    found, trend = stored("indices").sel(site="b"), stored("indices-trend").sel(site="b")
    for command in (("indices", "--variable", "cdd"), ("indices-trend", "--variable", "cdd_slope")):
        figure = plot(*command, "--site", "b")
        [axes] = figure.axes
        np.testing.assert_array_equal([bar.get_height() for bar in axes.containers[0]], found.cdd)
        np.testing.assert_allclose(10 * np.diff(axes.lines[0].get_ydata()), trend.cdd_slope, 1e-5)
        assert "Longest dry spell: b" in texts(figure)
        assert "no value" in texts(figure)


def test_daily_and_weekly_rain_are_drawn_at_their_dates_and_in_inches(plot):
    ingest(gauge_network(last="2003-12-31", sites="ab"), "aggregate --year-start 01-01")
    [axes] = plot("daily", "--site", "a", "--years", "2002", "--units", "in").axes
    heights = [bar.get_height() for bar in axes.containers[0]]
    np.testing.assert_allclose(heights, stored("daily").precip.sel(site="a", time="2002"))
    assert axes.get_ylabel() == "inches"
    ticks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert ticks["1"] == pytest.approx(25.4)

    [axes] = plot("weekly", "--site", "b").axes
    bars = axes.containers[0]
    np.testing.assert_allclose(bars.datavalues, stored("weekly").precip[..., 1].values.ravel())
    assert np.datetime64(round(bars[52].get_x()), "D") == np.datetime64("2002-01-01")


@pytest.mark.parametrize(("sites", "place"), [("a", ()), ("ab", ("--site", "a"))])
def test_one_place_gets_the_variable_that_is_asked_for(plot, sites, place):
    ingest(gauge_network(sites=sites), "storm 2005-03-01:2005-03-07")
    [axes] = plot("storm", "--variable", "total", *place).axes
    assert "Rain of the storm: a" in texts(axes.figure)
    total = stored("storm").total.sel(site="a").item()
    assert axes.containers[0].datavalues == pytest.approx([total])
    for main_variable in ((), ("--variable", "return_period")):
        assert "this storm" in texts(plot("storm", *main_variable, *place))


def test_a_variable_at_a_place_is_not_ignored_when_no_result_is_named(plot):
    ingest(gauge_network(sites="ab"), "aggregate --year-start 01-01", "indices")
    assert "Longest dry spell: b" in texts(plot("--variable", "cdd", "--site", "b"))


def test_a_few_sites_get_a_chart_and_many_get_a_map_with_names(plot):
    ingest(gauge_network(sites=["$a$", "b", "c"]), "outlook")
    figure = plot("outlook")
    for share in stored("outlook").percent_of_normal.values:
        assert f"{share:.0f}% of normal" in texts(figure)
    assert "percent_of_normal" not in texts(figure)
    assert "°" not in texts(figure)

    more = gauge_network(sites=list("pqrs"), seed=1)
    ingest(more.assign_coords(lat=more.lat.copy(data=[0.2, 0.3, 0.4, 0.5])), "outlook")
    assert {"0.2°N", "$a$", "s"} <= set(texts(plot("outlook")).split(" | "))


def test_nothing_to_draw_is_said_on_the_picture_and_in_a_warning(plot):
    ingest(rain_cube(), "extremes")
    assert "the most common status is 'too few years'" in texts(plot("extremes"))
    assert "warning: there is nothing to draw for level" in plot.stderr


def test_a_year_with_no_values_stays_as_a_gap_among_the_maps(plot):
    cube = seasonal_rain([[200, 200]], last="2003-12-31")
    cube.loc["2001"] = np.nan
    ingest(cube, "indices")
    titles = [axes.get_title() for axes in plot("indices").axes]
    assert titles[:4] == ["2000", "2001", "2002", "2003"]


def test_near_normal_rain_is_never_the_colour_of_a_drought(plot):
    cube = xr.ones_like(seasonal_rain([[200, 200], [200, 200]]))
    cube.loc["2009-08-15":] = [[0.92, 0.93], [0.94, 0.95]]
    ingest(cube, "outlook")
    mesh = plot("outlook").axes[0].collections[1]
    colours = mesh.to_rgba(mesh.get_array())[..., :3]
    np.testing.assert_allclose(colours.reshape(-1, 3), [to_rgb(style.NEAR_NORMAL)] * 4)


# Deuteranopia and protanopia in linear RGB, from Machado, Oliveira and Fernandes (2009).
BLINDNESS = [
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
]


@pytest.mark.parametrize("spec", [standardised_index(""), percent_of_normal(""), percentile("")])
def test_dry_is_brown_and_wet_is_blue_and_the_colour_blind_tell_every_class_apart(spec):
    colours = np.array([to_rgb(colour) for colour in style.swatches(spec)])
    dry, wet = colours[: len(colours) // 2], colours[len(colours) // 2 + 1 :]
    assert (dry[:, 0] > dry[:, 2]).all()
    assert (wet[:, 0] < wet[:, 2]).all()
    for matrix in BLINDNESS:
        seen = np.clip(colours**2.2 @ np.transpose(matrix), 0, 1) ** (1 / 2.2)
        apart = np.linalg.norm(seen[:, None] - seen, axis=-1) + np.eye(len(seen))
        assert apart.min() > 0.04


def test_the_most_rain_is_blue():
    red, _, blue, _ = style.COLOUR_MAPS[style.colour_map(depth(""))](1.0)
    assert blue > 2 * red


def test_the_user_chooses_the_title_range_colours_and_size(plot):
    ingest(rain_cube(), "indices")
    title = "$5 & <b> 25 mm"
    choices = "--range", "10:40", "--colours", "cividis", "--size", "6x4", "--dpi", 50
    figure = plot("indices", "--title", title, "--units", "in", *choices)
    mesh = figure.axes[0].collections[1]
    assert (mesh.cmap.name, mesh.norm.vmin, mesh.norm.vmax) == ("cividis", 254, 1016)
    assert figure.get_suptitle() == title
    assert imread("figure.png").shape[:2] == (200, 300)
    plot("indices", "--at", "-122.5,46.5", "--range", "10:40")
    assert "are ignored, because they apply to maps and this is a chart" in plot.stderr
    for option, value in (("--range", "5:1"), ("--colours", "blu"), ("--size", "900x4")):
        rainqr("plot", "indices", option, value, "-o", "no.png", code=2)


def test_only_a_small_area_of_the_united_states_has_counties():
    corners = np.vstack(borders.borders_within((-110, -108, 36, 38))["county"])
    assert np.hypot(*(corners - (-109.045, 36.999)).T).min() < 0.02  # The Four Corners.
    assert "county" not in borders.borders_within((-125, -66, 25, 50))
    assert borders.borders_within((77, 80, 17, 20))["county"] == []


@pytest.mark.parametrize(("low", "high"), [(0.13, 0.87), (731, 1290), (-3.3, 41)])
def test_the_limits_of_a_key_are_widened_to_round_steps(low, high):
    first, last = style.round_limits(low, high, 4)
    assert first <= low < high <= last < first + 2.6 * (high - low)
    assert f"{(last - first) / 4:e}"[:5] in ("1.000", "2.000", "2.500", "5.000")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--at 47.6,-122.3", "47.6,-122.3 is not a longitude and a latitude"),
        ("--select scale", "'scale' does not have the form AXIS=STEPS"),
        ("--select scale=3 --select scale=12", "the axis scale is given more than once"),
        ("--range 5:1", "--range is 5:1, but"),
        ("--size 900x4 --dpi 100", "--size is 900x4, but each side must be from 2 to 120 inches"),
    ],
)
def test_a_wrong_option_is_shown_in_its_error(options, cause):
    assert cause in rainqr("plot", *options.split(), "-o", "no.png", code=2).stderr
