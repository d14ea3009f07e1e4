"""Zarr stores: none can run code, and ours hold what zarr itself would read."""

import json
import sys
import types
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from helpers.commands import WORKSPACE, rainqr, stored
from helpers.rain_files import rain_cube
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rainqr.workspace import stores
from rainqr.workspace.chunks import Chunks
from rainqr.workspace.stores import Field

pytestmark = [
    pytest.mark.usefixtures("project"),
    pytest.mark.filterwarnings("ignore:Consolidated metadata"),
]


def edit(path, change):
    document = json.loads(Path(path).read_text())
    change(document)
    Path(path).write_text(json.dumps(document))


@pytest.mark.parametrize("codec", ["pickle", "json2", "msgpack2", "vlen-array"])
@pytest.mark.parametrize("array", ["pr", "lat"])
def test_an_input_with_an_object_codec_is_refused(codec, array):
    cube = rain_cube(last="2005-08-20")
    for name, version in (("filter", 2), ("compressor", 2), ("three", 3)):
        cube.to_zarr(f"raw/{name}.zarr", zarr_format=version)
    edit(f"raw/filter.zarr/{array}/.zarray", lambda it: it.update(filters=[{"id": codec}]))
    edit(f"raw/compressor.zarr/{array}/.zarray", lambda it: it.update(compressor={"id": codec}))
    named = {"name": f"numcodecs.{codec}"}
    edit(f"raw/three.zarr/{array}/zarr.json", lambda it: it["codecs"].append(named))
    assert rainqr("ingest", "raw", code=3).stderr.count(f"object codec '{codec}'") == 3


def test_text_labels_are_no_object_codec():
    cube = rain_cube(last="2005-08-20").expand_dims(member=np.array(["pickle"], object))
    cube.assign_attrs(name="pickle", id="json").to_zarr("rain.zarr", zarr_format=2)
    rainqr("ingest", "rain.zarr")
    np.testing.assert_array_equal(stored("daily").precip, cube.pr[0])


@pytest.mark.parametrize("array", ["daily.zarr/precip", "daily.zarr/x", "provenance/wet_days"])
def test_a_workspace_with_an_object_codec_is_refused(array):
    rain_cube().to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    edit(f"{WORKSPACE}/{array}/.zarray", lambda it: it.update(compressor={"id": "pickle"}))
    assert "object codec 'pickle'" in rainqr("aggregate", code=1).stderr


def test_results_are_the_same_under_any_array_order():
    rain_cube().to_netcdf("rain.nc")
    for order in "CF":
        with zarr.config.set({"array.order": order}):
            rainqr("ingest", "rain.nc", "-w", order)
            rainqr("aggregate", "-w", order)
    for name in ("daily", "weekly"):
        xr.testing.assert_identical(stored(name, "F"), stored(name, "C"))


def test_a_store_that_the_array_order_scrambled_is_refused():
    rain_cube().to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    edit(f"{WORKSPACE}/daily.zarr/precip/.zarray", lambda it: it.update(order="F"))
    assert "scrambled" in rainqr("aggregate", code=1).stderr


def along(size):
    places = st.integers(0, size - 1)
    return (
        places
        | st.builds(slice, places, places | st.none(), st.integers(1, 4))
        | st.lists(places, max_size=6)
    )


@pytest.fixture(scope="module")
def ragged(tmp_path_factory):
    """A store whose last chunks are part full, and whose blank ones have no file."""
    store, shape = tmp_path_factory.mktemp("store") / "a.zarr", {"t": 5, "y": 7, "x": 9}
    values = np.random.default_rng(0).random(list(shape.values()))
    values[:2, :3] = np.nan
    axes = {dim: xr.Variable(dim, np.arange(size)) for dim, size in shape.items()}
    stores.create(store, axes, {"a": Field(tuple(shape), float, {})}, {"t": 2, "y": 3, "x": 4}, {})
    assert len(stores.array(store, "a").write((0, 0, 0), values, patching=False)) == 24
    np.testing.assert_array_equal(zarr.open_array(store / "a")[...], values)
    return store, xr.DataArray(values, dims=list(shape))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(t=along(5), y=along(7), x=along(9))
def test_any_part_of_a_store_is_read_as_written(ragged, t, y, x):
    store, values = ragged
    part = stores.read(store)["a"].isel(t=t, y=y, x=x)
    np.testing.assert_array_equal(part.values, values.isel(t=t, y=y, x=x), strict=True)


@pytest.mark.parametrize("length", [0, 10, 100])
def test_a_chunk_that_is_cut_short_is_named(length):
    rain_cube().to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    chunk = Path(WORKSPACE, "daily.zarr/precip/0.0.0")
    chunk.write_bytes(chunk.read_bytes()[:length])
    assert "precip/0.0.0 is damaged" in rainqr("aggregate", code=1).stderr


def test_results_are_the_same_without_the_private_parts_of_xarray(monkeypatch):
    rain_cube().to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("aggregate")
    direct = stores.read(Path(WORKSPACE, "weekly.zarr")).load()
    # xarray keeps the module that it has imported, and we get one that lacks the wrapper.
    changed = types.ModuleType("xarray.core.indexing")
    vars(changed).update(vars(sys.modules[changed.__name__]))
    del changed.LazilyIndexedArray
    monkeypatch.setitem(sys.modules, changed.__name__, changed)
    monkeypatch.setattr(Chunks, "read", lambda *_: pytest.fail("read directly"))
    xr.testing.assert_identical(stores.read(Path(WORKSPACE, "weekly.zarr")).load(), direct)
