"""Distributions from percentiles: the published example, planted laws, tables and maps."""

import json

import numpy as np
import pytest
import rasterio
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import rainqr, stored, write
from helpers.rain_files import rain_cube
from scipy import optimize, stats

import rainqr as library
from rainqr.core.variables.status import Status
from rainqr.distributions import genf, genlambda

# Tap water of older adults: appendix B of EPA (2000).
P = np.array([0.01, 0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95, 0.99])
X = np.array([4.5, 8.7, 10.9, 15.0, 20.3, 27.1, 34.7, 40.0, 51.3])
TABLE = "p,x\n" + "".join(f"{p},{x}\n" for p, x in zip(P, X, strict=True))
PLANTED = {
    "gamma": (stats.gamma(0.7, scale=30), {"shape": 0.7, "scale": 30}),
    "lognormal": (stats.lognorm(1.1, scale=9), {"shape": 1.1, "scale": 9}),
    "weibull": (stats.weibull_min(1.6, scale=20), {"shape": 1.6, "scale": 20}),
    "loglogistic": (stats.fisk(2.2, scale=14), {"shape": 2.2, "scale": 14}),
    "gengamma": (stats.gengamma(3, 0.6, scale=4), {"shape": 3, "power": 1 / 0.6, "scale": 4}),
    "genf": (genf(1.5, 6, 0.6, scale=11), {"dfn": 1.5, "dfd": 6, "power": 0.6, "scale": 11}),
    "gld": (
        genlambda(0.5, -0.2, 30, 10),
        {"lambda1": 30, "lambda2": 0.1, "lambda3": 0.5, "lambda4": -0.2},
    ),
}
DENSE = np.arange(1, 40) / 40

pytestmark = pytest.mark.usefixtures("project")


def fit_table(text, *options):
    path = write("table.csv", text)
    return json.loads(rainqr("distfit", "--table", path, "--n", 2541, "--json", *options).stdout)


def test_the_published_tap_water_figures():
    fit = fit_table(TABLE)
    assert fit["parameters"] == pytest.approx(
        {"shape": 5.1087, "scale": 4.2756, "zero_mass": 0}, abs=1e-4
    )
    assert [fit["wse"], fit["chi_square"]] == pytest.approx([13.57, 17.60], abs=0.005)
    assert round(fit["log_likelihood"]) == -4870
    first, median = fit["worksheet"][0], fit["worksheet"][4]
    assert (round(median["fitted"], 4), round(median["wse"], 3)) == (0.4942, 0.345)
    assert (round(first["expected"], 2), round(first["chi_square"], 2)) == (9.57, 9.87)
    pearson = sum((r["observed"] - r["expected"]) ** 2 / r["expected"] for r in fit["worksheet"])
    assert pearson == pytest.approx(33.69, abs=0.01)

    fit = fit_table(TABLE, "--criterion", "mcs")
    assert fit["parameters"]["shape"] == pytest.approx(5.2203, abs=1e-4)
    assert fit["chi_square"] == pytest.approx(17.05, abs=0.005)
    assert fit_table(TABLE, "--criterion", "ml")["parameters"]["shape"] == pytest.approx(
        4.9976, abs=1e-4
    )
    printed = rainqr("distfit", "--table", "table.csv", "--n", 2541).stdout
    assert all(figure in printed for figure in ("5.1087", "0.4942", "9.57", "13.57", "17.60"))


@pytest.mark.parametrize("criterion", ["wls", "mcs", "ml", "regression"])
@pytest.mark.parametrize("family", PLANTED)
def test_planted_parameters_and_mass_are_recovered(family, criterion):
    law, parameters = PLANTED[family]
    masses = np.array([[0], [0.183]])
    x = np.where(masses < DENSE, law.ppf((DENSE - masses) / (1 - masses)), 0)
    fit = library.fit_percentiles(
        DENSE, x, 500, family, criterion=criterion, quantiles=[0.1, 0.995], exceed=[40]
    )
    assert (fit["status"] == Status.OK).all()
    for name, value in (parameters | {"zero_mass": masses[:, 0]}).items():
        np.testing.assert_allclose(fit[name], value, rtol=1e-3, err_msg=name)
    np.testing.assert_allclose(fit["exceed_40"], (1 - masses[:, 0]) * law.sf(40), rtol=1e-4)
    np.testing.assert_allclose(fit["q10"], [law.ppf(0.1), 0], rtol=1e-4)
    np.testing.assert_allclose(fit["q99_5"], law.isf(0.005 / (1 - masses[:, 0])), rtol=1e-3)


def test_best_finds_the_family_and_charges_for_parameters():
    x = [law.ppf(DENSE) for law, _ in PLANTED.values()]
    assert library.fit_percentiles(DENSE, x, 1e7, "best")["family"].tolist() == [
        1,
        2,
        3,
        4,
        5,
        6,
        7,
    ]
    assert library.fit_percentiles(DENSE, x, 30, "best")["family"].max() <= 4


def test_regression_is_appendix_cs():
    fit = fit_table(TABLE, "--family", "genf", "--criterion", "regression")["parameters"]

    def line(log_freedoms):
        return np.polyfit(np.log(stats.f.ppf(P, *np.exp(log_freedoms))), np.log(X), 1, full=True)

    best = optimize.minimize(lambda at: line(at)[1][0], [1, 2], method="Nelder-Mead", tol=1e-9).x
    slope, intercept = line(best)[0]
    assert list(fit.values()) == pytest.approx(
        [*np.exp(best), slope, np.exp(intercept), 0], rel=0.01
    )


def test_ties_merge_into_one_interval():
    tied = library.fit_percentiles([0.1, 0.2, 0.3, 0.5, 0.9], [1, 1, 1, 3, 9], 100, criterion="ml")
    merged = library.fit_percentiles([0.3, 0.5, 0.9], [1, 3, 9], 100, criterion="ml")
    np.testing.assert_allclose(list(tied.values()), list(merged.values()))


@pytest.mark.parametrize("family", [*PLANTED, "best"])
def test_awkward_rows_get_a_status(family):
    x = np.array(
        [X, X * 0, X * np.nan, np.where(P < 0.99, 0, X), X * 0 + 5, 10.0 ** (30 * P), X * 1e-9]
    )
    fit = library.fit_percentiles(P, x, 100, family)
    assert fit["status"][:5].tolist() == [
        Status.OK,
        Status.DRY,
        Status.NO_DATA,
        Status.DRY,
        Status.DRY,
    ]
    assert fit["wse"][-1] == pytest.approx(fit["wse"][0], rel=1e-4)
    assert library.fit_percentiles(P, X, 100, family)["wse"] == fit["wse"][0]


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffTap water\r\n\r\nX (ml);Note;P\r\n"
        + "".join(f"{x};a;{p}\r\n".replace(".", ",") for p, x in zip(X * 0 + P, X, strict=True)),
        "percentile\tvalue\n"
        + "".join(f"{100 * p:g}\t{x}\n" for p, x in zip(P[::-1], X[::-1], strict=True)),
        "p  x\n" + "".join(f" {100 * p:g}%   {x}\n" for p, x in zip(P, X, strict=True)),
        (TABLE + ",\n").encode("utf-16"),
    ],
    ids=["spreadsheet", "percent, descending", "typed", "utf-16"],
)
def test_tables_as_they_are_saved(text):
    assert fit_table(text)["parameters"] == pytest.approx(fit_table(TABLE)["parameters"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("20.3", "12.3"), "falls from 15 at p = 0.25 to 12.3"),
        ("p,x\n0.5,3\n", "fewer than the 2 parameters"),
        (TABLE.replace("0.05,", "0.01,"), "appears twice"),
        (TABLE.replace("20.3", ""), "row 5"),
        (TABLE.replace("20.3", "n/k"), "line 6"),
        (TABLE + "1,99\n", "between 0 and 1"),
        (TABLE.replace("4.5", "-4.5"), "negative"),
        ("a,b\n1,2\n", "one column p"),
        ("", "one column p"),
    ],
)
def test_bad_tables_name_their_cause(text, cause):
    errors = rainqr("distfit", "--table", write("bad.csv", text), "--n", 9, code=1).stderr
    assert "bad.csv" in errors
    assert cause in errors


def test_a_short_table_with_a_negative_value_names_the_only_family_that_could_fit():
    table = write("short.csv", "p,x\n0.1,-2\n0.5,3\n0.9,8\n")
    errors = rainqr("distfit", "--table", table, "--n", 9, "--family", "best", code=1).stderr
    assert "has 3 distinct quantiles, which is fewer than the 4 parameters of gld" in errors


def test_maps_from_weekly_totals_and_from_quantile_curves():
    cube = rain_cube(shape=(3, 4))
    cube.pr[:, 0, 0], cube.pr[:400, 1, 1] = 0, 0
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("aggregate", "--block-size", 3)
    rainqr("distfit", "--weeks", "40:20", "--exceed", "12.5")
    weeks = stored("weekly").precip.sel(week=[*range(40, 53), *range(1, 21)]).astype(float)
    p = [0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]
    x = weeks.quantile(p, ["year", "week"], method="weibull", skipna=False).transpose(
        ..., "quantile"
    )
    expected, maps = library.fit_percentiles(p, x, 66, exceed=[12.5]), stored("dist-gamma")
    for name, values in expected.items():
        np.testing.assert_allclose(maps[name], values, rtol=1e-5, err_msg=name)
    assert (maps.zero_mass > 0).sum() == 1

    rainqr("distfit", "--family", "best")
    rainqr("smooth", "dist-best")
    rainqr("export", "dist-best-smooth", "-o", "a.nc")
    assert cf_errors("a.nc") == []
    rainqr("export", "dist-gamma", "-o", "maps")
    with rasterio.open("maps/dist-gamma_exceed_12_5.tif") as raster:
        np.testing.assert_allclose(raster.read(1)[::-1], maps.exceed_12_5, rtol=1e-6)

    for pool, n in ([], 52), (["--pool"], 104):
        rainqr("fit", "--method", "simultaneous", *pool)
        rainqr("distfit", "--from", "bass-simultaneous", "--week", 20, "--name", "week")
        curves = library.weekly_quantiles(stored("bass-simultaneous")).sel(week=20, drop=True)
        xr.testing.assert_allclose(stored("week"), library.fit_distribution(curves, n=n))
    assert "one --week" in rainqr("distfit", "--from", "bass-simultaneous", code=2).stderr
