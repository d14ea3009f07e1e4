"""What a notebook does: open, extract and draw a result, and hand over pandas objects."""

import inspect
import json
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from helpers.commands import rainqr, stored, write
from helpers.rain_files import gauge_network, seasonal_rain
from matplotlib.image import imread
from scipy import stats

import rainqr as library

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture
def cube():
    cube = seasonal_rain([[200, 200, 190], [180, 170, 200]], last="2006-09-30")
    cube.to_netcdf("rain.nc")
    write("basin.geojson", json.dumps(shapely.box(-123.1, 45.9, -122.6, 46.3).__geo_interface__))
    for command in ("ingest rain.nc", "seasons", "outlook"):
        rainqr(*command.split())
    return cube


def test_a_basins_mean_is_the_commands_whether_the_result_was_stored_or_computed(cube):
    rainqr("extract", "seasons", "--places", "basin.geojson", "-o", "basin.nc")
    expected = xr.load_dataset("basin.nc")
    upside_down = cube.isel(lat=slice(None, None, -1)).transpose("lon", "time", "lat")
    for result in (library.open_result("seasons"), library.find_seasons(upside_down)):
        found = library.extract(result, places="basin.geojson")
        for name in ("total", "usual_onset_day", "regime", "covered"):
            np.testing.assert_allclose(found[name], expected[name], rtol=1e-6, err_msg=name)


def test_a_part_of_a_stored_grid_keeps_its_true_places(cube):
    daily = library.open_result("daily")
    place = cube.lon.values[2], cube.lat.values[1]
    for part in (daily.isel(x=[0, 2]), daily.isel(x=slice(1, None), y=slice(None, None, -1))):
        with pytest.warns(UserWarning, match="lies outside"):
            found = library.extract(part, at=[place, (0, 0)])
        np.testing.assert_allclose(found.precip[:, 0], cube[:, 1, 2], rtol=1e-6)
    with pytest.raises(library.RainqrError, match="did you mean 'seasons'"):
        library.open_result("season")


@pytest.mark.parametrize(("name", "at"), [("seasons", None), ("outlook", (-123, 46))])
def test_a_figure_is_the_one_that_the_command_draws(cube, name, at):
    rainqr("plot", name, *(["--at", "-123,46"] if at else []), "-o", "command.png")
    write("function.png", library.plot(library.open_result(name), at=at)._repr_png_())
    np.testing.assert_array_equal(imread("function.png"), imread("command.png"))


def test_a_figure_is_of_the_values_that_it_is_given(cube):
    doubled = 2 * library.open_result("seasons")["mean_total"]
    mesh = library.plot(doubled).axes[0].collections[1]
    np.testing.assert_allclose(mesh.get_array(), 2 * stored("seasons").mean_total)
    figure = library.plot(library.spi(cube), select={"scale": 3}, at=(-123, 46))
    assert "Standardised precipitation index: 46.000°N 123.000°W" in figure.get_suptitle()
    assert library.plot(library.to_weekly(cube), at=(-123, 46)).axes[0].get_ylabel() == "mm"


def test_dates_are_those_of_the_tables(cube):
    rainqr("export", "seasons", "-o", "seasons.csv")
    table = pd.read_csv("seasons.csv", parse_dates=["onset_date"]).query("season == 1")
    dated = library.with_dates(library.open_result("seasons")).sel(season=1)
    np.testing.assert_array_equal(dated.onset_date.values.ravel(), table.onset_date)
    assert dated.usual_end_date.values.ravel().tolist() == table.usual_end_date[:6].tolist()
    record = library.with_dates(library.return_levels(cube, days=[1])).record_date
    np.testing.assert_array_equal(record[0], cube.idxmax("time"))


@pytest.mark.parametrize(
    "function", ["to_weekly", "find_seasons", "outlook", "spi", "yearly_indices", "return_levels"]
)
def test_a_frame_of_gauges_in_inches_is_the_same_rain(function):
    rain = gauge_network(last="2007-12-31", sites="ab").drop_vars(["lon", "lat"])
    frame = library.with_units(rain.to_pandas() / 25.4, "in")
    found, expected = (getattr(library, function)(each) for each in (frame, rain))
    xr.testing.assert_allclose(found, expected, atol=1e-4)


def test_a_frame_that_is_not_a_column_for_each_gauge_is_refused():
    frame = gauge_network(last="2001-12-31", sites="ab").to_pandas()
    long = frame.stack().rename("rain").reset_index("site")
    for wrong, cause in ((long, "'site' is not numeric"), (frame.reset_index(), "set_index")):
        with pytest.raises(library.RainqrError, match=cause):
            library.to_weekly(wrong)


def test_unlabelled_inches_get_one_warning_and_millimetres_none():
    frame = gauge_network(sites="ab").to_pandas()
    frame.attrs.clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        library.to_weekly(frame)
        library.to_weekly(library.with_units(frame / 25.4, "mm"))
        assert not caught
        library.yearly_indices(frame / 25.4, year_start="auto")
    assert [("look like inches" in str(w.message), w.filename) for w in caught] == [
        (True, __file__)
    ]


def test_a_series_of_years_has_scipys_slope():
    daily = gauge_network(sites="a").to_pandas()["a"]
    for totals in (daily.resample("YE").sum(), daily.groupby(daily.index.year).sum()):
        slope = library.trend(totals).slope
        assert slope == pytest.approx(10 * stats.theilslopes(totals).slope, rel=1e-5)
    with pytest.raises(library.RainqrError, match="one value a year"):
        library.trend(daily)


def test_every_public_function_has_a_full_docstring_and_a_readable_signature():
    modules = library, library.diagnostics, library.distributions
    members = (getattr(module, name) for module in modules for name in module.__all__)
    for function in filter(inspect.isfunction, members):
        for section in ("Parameters", "Returns", "Examples"):
            assert f"{section}\n" in function.__doc__, (function, section)
        assert "_typing" not in str(inspect.signature(function)), function
