"""A raster that is copied from a template must be the one that GDAL would make."""

import numpy as np
import pytest
import rasterio
import xarray as xr

from rainqr.core.space.grid import Grid
from rainqr.writers import geotiff

FLAG = {"flag_values": [0, 1, 2], "flag_meanings": "no_data ok dry"}


@pytest.mark.parametrize("shape", [(1, 1), (4, 9), (16, 16), (64, 17)])
@pytest.mark.parametrize("attributes", [{"units": "mm"}, FLAG], ids=["amounts", "flags"])
def test_a_copy_of_a_template_is_what_gdal_writes(tmp_path, shape, attributes):
    grid, rng = Grid.of_hrap(900, 500, shape), np.random.default_rng(0)
    values = rng.integers(0, 3, (3, *shape)) if attributes is FLAG else rng.normal(size=(3, *shape))
    values[0] = values[1, 0, 0] = 0 if attributes is FLAG else np.nan  # The first has no data.
    layers = [xr.DataArray(each, dims=("y", "x"), name="a", attrs=attributes) for each in values]

    template = geotiff.Template(layers[0], grid, {"title": "1950"}, {"year": "1950"})
    assert template.is_usable
    for year, layer in zip(("1950", "1951", "2020"), layers, strict=True):
        template.write(tmp_path / "copy.tif", layer.values, {"year": year})
        geotiff.write(tmp_path / "own.tif", layer, grid, {"title": "1950", "year": year})
        assert (tmp_path / "copy.tif").read_bytes() == (tmp_path / "own.tif").read_bytes()
    with rasterio.open(tmp_path / "copy.tif") as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        np.testing.assert_allclose(raster.read(1), values[2, ::-1], rtol=1e-7)
