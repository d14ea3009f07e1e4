"""Self-organising maps, their indexes, and choosing a study area."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import rainqr, status, stored, write
from helpers.rain_files import rain_cube
from scipy import stats
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

import rainqr as library
from rainqr.analyses.cluster import validation
from rainqr.analyses.cluster.features import TRANSFORMS, fill_gaps
from rainqr.core.variables.status import Status

POINTS = np.random.default_rng(0).gamma(2, 20, (300, 7))
# Three climates, of which the first also has an island in the far corner.
PLANTED = np.repeat([[0] * 4 + [1] * 4 + [2] * 4], 6, axis=0)
PLANTED[4:, 10:] = 0


@pytest.fixture(scope="module")
def daily():
    cube = rain_cube("2005-01-01", "2008-12-31", PLANTED.shape)
    day = cube.time.dt.dayofyear.values[:, None, None]
    season = 1.05 + np.cos(2 * np.pi * (day - np.array([10, 130, 250])[PLANTED]) / 365)
    cube.pr[:] = season * np.random.default_rng(1).gamma(2, 2, cube.pr.shape)
    return cube.pr


@pytest.fixture
def ingested(project, daily):
    daily.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")


def test_months_equal_pandas_and_small_gaps_are_scaled(daily):
    expected = daily.astype(float).resample(time="MS").sum().values.reshape(4, 12, *PLANTED.shape)
    np.testing.assert_allclose(library.to_monthly(daily.chunk()), expected)
    gappy = library.to_monthly(xr.ones_like(daily).drop_isel(time=[0, 1, 2, 31, 32, 33, 34]))
    np.testing.assert_allclose(gappy[0, :3, 0, 0], [31, np.nan, 31])


def test_the_rule_for_missing_months():
    totals = np.tile(np.arange(1.0, 37), (5, 1))
    totals[:3, 35], totals[0, 12], totals[1, :6], totals[4] = np.nan, np.nan, np.nan, 0
    filled = fill_gaps(totals, np.arange(36) % 12)
    assert filled.cells.tolist() == [True, False, True, True, False]
    assert np.flatnonzero(~filled.months).tolist() == [35]
    assert filled.totals[0, 12] == (1 + 25) / 2


def test_transforms_do_what_they_say():
    months = np.arange(1, 8)
    for name in ("standard", "log"):
        features = TRANSFORMS[name](POINTS, months)
        np.testing.assert_allclose([features.mean(axis=0), features.std(axis=0) - 1], 0, atol=1e-9)
    np.testing.assert_allclose(stats.skew(features), 0, atol=1e-4)
    np.testing.assert_allclose(
        TRANSFORMS["range"](POINTS, months), stats.expon.cdf(POINTS / POINTS.mean(0))
    )
    wave = 50 + 3 * np.sin(np.pi / 6 * months) - 20 * np.cos(np.pi / 6 * months)
    expected = [[50, 3, -20, wave.min(), wave.max(), 0]]
    np.testing.assert_allclose(TRANSFORMS["harmonic"](wave[None], months), expected, atol=1e-9)


@pytest.mark.parametrize("neighbourhood", ["flat", "radial"])
def test_radius_zero_is_k_means(neighbourhood):
    som = library.fit_som(
        POINTS, (2, 3), radius=0, epochs=12, start=POINTS[:6], neighbourhood=neighbourhood
    )
    np.testing.assert_allclose(
        som["centroids"], kmeans2(POINTS, POINTS[:6], 12, minit="matrix")[0], 1e-6
    )


@pytest.mark.parametrize("neighbourhood", ["flat", "radial"])
def test_the_batch_update_is_equation_4_5(neighbourhood):
    som = library.fit_som(
        POINTS, (3, 2), radius=1.5, epochs=4, start=POINTS[:6], neighbourhood=neighbourhood
    )
    centroids, apart = POINTS[:6], cdist(som["places"], som["places"])
    for radius in (1.5, 1, 0.5, 1e-9):
        h = (apart <= radius) * (np.exp(-apart / radius) if neighbourhood == "radial" else 1)
        weights = h[:, cdist(POINTS, centroids).argmin(axis=1)]
        centroids = weights @ POINTS / weights.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(som["centroids"], centroids, 1e-6)


@pytest.mark.parametrize("online", [False, True])
def test_a_chain_of_neurons_orders_itself_and_follows_its_seed(online):
    line = np.random.default_rng(2).random((600, 1))
    first, again, other = (
        library.fit_som(line, [8], start="random", online=online, seed=s) for s in (1, 1, 2)
    )
    ordered = np.sort(first["centroids"][:, 0])
    assert abs(stats.spearmanr(first["centroids"][:, 0], range(8))[0]) == pytest.approx(1)
    np.testing.assert_allclose(ordered, (np.arange(8) + 0.5) / 8, atol=0.07)
    np.testing.assert_equal(first, again)
    assert not np.array_equal(first["centroids"], other["centroids"])


def test_the_indexes_equal_brute_force(monkeypatch):
    monkeypatch.setattr(validation, "_BLOCK", 16)
    som = library.fit_som(POINTS, (3, 3))
    centroids, labels, d = som["centroids"], som["labels"], cdist(POINTS, POINTS)
    between, members = cdist(centroids, centroids), [labels == k for k in range(9)]
    diameters = [d[np.ix_(m, m)].max() for m in members]
    gaps = {
        (i, j): d[np.ix_(members[i], members[j])].min()
        for i, j in itertools.permutations(range(9), 2)
    }
    pairs = np.triu_indices(len(d), 1)
    first, second = som["places"][np.argsort(cdist(POINTS, centroids))[:, :2].T]
    expected = {
        "hubert": (d * between[np.ix_(labels, labels)])[pairs].mean(),
        "dunn": min(gaps.values()) / max(diameters),
        "davies_bouldin": np.mean(
            [
                max((diameters[i] + diameters[j]) / gaps[i, j] for j in range(9) if j != i)
                for i in range(9)
            ]
        ),
        "total_separation": (1 / between.sum(axis=0)).sum()
        * between.max()
        / between[between > 0].min(),
        "quantisation_error": cdist(POINTS, centroids).min(axis=1).mean(),
        "topographic_error": (abs(first - second).max(axis=1) > 1).mean(),
        "paired_cells": 300,
    }
    assert validation.validate(POINTS, centroids, som["places"], labels, 0) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("start", ["pca", "random"])
def test_planted_regions_are_recovered(daily, transform, start):
    found = library.cluster(
        library.to_monthly(daily), (3, 2, 2), groups=3, transform=transform, start=start
    )
    assert len(set(zip(found.group.values.ravel(), PLANTED.ravel(), strict=True))) == 3
    assert found.group.max() == 3
    assert (found.merge_cost.diff("merge") >= 0).all()


def test_clusters_export_as_rasters_colours_and_tables(ingested, daily, monkeypatch):
    assert "(exact)" in rainqr("cluster", "--shape", "2x2x2", "--groups", 3).stdout
    clusters = stored("clusters")
    rainqr("export", "clusters", "-o", "maps")
    with rasterio.open("maps/clusters_neuron.tif") as raster:
        np.testing.assert_array_equal(raster.read(1)[::-1], clusters.neuron)
    with rasterio.open("maps/clusters_rgb.tif") as raster:
        assert [band.name for band in raster.colorinterp] == ["red", "green", "blue"]
        places = np.unravel_index(clusters.neuron - 1, (2, 2, 2))
        np.testing.assert_array_equal(raster.read()[:, ::-1] > 128, places)
    row = pd.read_csv("maps/clusters_centroids.csv").dropna().iloc[0]
    january = daily.sel(time="2005-01").sum("time").values[clusters.neuron == row.node]
    assert (row.yearmonth, row.node_cells) == (200501, len(january))
    assert row.centroid == pytest.approx(january.mean())
    for output in ("a.nc", "a.csv"):
        rainqr("export", "clusters", "-o", output)
    assert cf_errors("a.nc") == []
    assert len(pd.read_csv("a.csv")) == PLANTED.size
    assert "clusters: current" in rainqr("status").stdout

    monkeypatch.setattr(validation, "MOST_PAIRED", 50)
    assert "estimates from a sample of 50 cells" in rainqr("cluster").stdout
    assert "The cells form 1 region with" in rainqr("cluster", "--groups", 1).stdout
    assert "groups must be from 1" in rainqr("cluster", "--groups", 99, code=2).stderr


def test_a_region_like_a_place_and_the_fit_of_only_that(ingested):
    said = rainqr("select", "west", "--like", "-122.7,46.3").stdout
    mainland = (PLANTED == 0) & (np.arange(12) < 4)
    np.testing.assert_array_equal(stored("west").selected, mainland)
    suggested = pd.Timestamp("2001-" + said.split("--year-start ")[1][:5])
    assert abs(suggested - pd.Timestamp("2001-07-11")).days <= 5
    rainqr("select", "island", "--like", "-120.25,47.25")
    assert stored("island").selected.sum() == 4
    neuron = stored("clusters").neuron[0, 0].item()
    rainqr("select", "both", "--neuron", neuron, "--all-patches")
    np.testing.assert_array_equal(stored("both").selected, PLANTED == 0)

    assert "24 cells" in rainqr("fit", "--region", "west").stdout
    rainqr("fit", "--name", "everywhere")
    fits = stored("bass-ls")
    np.testing.assert_array_equal(fits.mu, stored("everywhere").mu.where(mainland))
    assert (fits.status.values[:, ~mainland] == Status.NOT_COMPUTED).all()
    rainqr("export", "bass-ls", "-o", "a.csv")
    assert pd.read_csv("a.csv").cell.nunique() == 24

    rainqr("select", "west", "--bbox", -123.1, 45.9, -122.6, 46.1)
    assert status()["results"]["bass-ls"]["state"] == "stale"
    assert "2 cells" in rainqr("fit", "--region", "west").stdout


def test_a_polygon_with_a_hole(ingested):
    def ring(west, south, east, north):
        return [[west, south], [east, south], [east, north], [west, north], [west, south]]

    rings = [ring(-123.1, 45.9, -122.4, 46.6), ring(-122.8, 46.2, -122.7, 46.3)]
    feature = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [rings]}}
    collection = {"type": "FeatureCollection", "name": "Río", "features": [feature]}
    path = write("a.geojson", json.dumps(collection, ensure_ascii=False).encode("cp1252"))
    rainqr("select", "ring", "--polygon", path)
    assert stored("ring").selected[:3, :3].values.tolist() == [[1, 1, 1], [1, 0, 1], [1, 1, 1]]
    assert stored("ring").selected.sum() == 8


def test_regions_that_cannot_be_made_say_why(ingested):
    rainqr("cluster", "--shape", "3")
    swapped = write(
        "a.json", '{"type": "Polygon", "coordinates": [[[46, -123], [47, -123], [47, -122]]]}'
    )
    for code, options, cause in [
        (1, "--like -123,46 --min-correlation 0.9999", "The highest is 0.9"),
        (1, "--bbox 0 0 1 1", "longitudes -123.00 to -120.25"),
        (1, f"--polygon {swapped}", "Swap the two"),
        (2, "--like 10,10", "not on the grid"),
        (2, "--like 46,-123", "longitude first"),
        (2, "--neuron 4", "Choose from 1, 2, 3"),
        (2, "", "exactly one"),
    ]:
        assert cause in rainqr("select", "here", *options.split(), code=code).stderr
    assert "here" not in status()["results"]
    assert "results that suit" in rainqr("fit", "--region", "clusters", code=2).stderr
