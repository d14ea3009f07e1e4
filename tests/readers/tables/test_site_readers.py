"""Every form of a gauge's record gives its values, or a clear refusal."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.rain_files import dly_line, lonlat

from rainqr.core.rain.day_maps import DayMap
from rainqr.core.rain.site_series import SiteDay
from rainqr.errors import InputError
from rainqr.readers import formats
from rainqr.readers.cubes import slabs
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

STATION = "USC00012345"
RAIN = {"2001-01-30": 1.5, "2001-01-31": 0.0, "2001-02-02": 12.0}
GHCN = f"{STATION},20010130,PRCP,15,,,7,0700\n{STATION},20010130,TMAX,-55,,,7,\n"
GHCN += f"{STATION},20010131,PRCP,0,T,,7,0700\n{STATION},20010201,PRCP,907,,S,7,\n"
GHCN += f"{STATION},20010202,PRCP,120,,,7,\n"


def read(content, name="kew.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    series = []
    for one in formats.read(Source(Path(name), content=content), ReadOptions(**options)):
        series += map(one.series, range(len(one.sites))) if isinstance(one, SiteDay) else [one]
    return series


def values(content, **options):
    """Give {site: {day: mm}}."""
    return {
        one.site.id: {str(d): round(float(v), 3) for d, v in zip(one.days, one.depths, strict=True)}
        for one in (series.measured() for series in read(content, **options))
    }


def rows(header, pattern):
    days = {pd.Timestamp(day): mm for day, mm in RAIN.items()}
    return header + "\n" + "".join(pattern.format(d=d, v=v) + "\n" for d, v in days.items())


@pytest.mark.parametrize(
    ("content", "sites"),
    [
        (rows("site,date,rain_mm", "007,{d:%F},{v}"), ["007"]),
        (rows("Date;Station ID;Station;Rain (mm)", "{d:%d.%m.%Y};007;Kew;{v}"), ["007"]),
        (rows("id year month day mm", "007 {d.year} {d.month} {d.day} {v}"), ["007"]),
        (rows("id,lon,lat,date,prcp,units", "007,8.1,47.3,{d:%F},{v},mm"), ["007"]),
        (rows("Date of issue: today\n\ndate,rain\n-,mm", "{d:%Y%m%d},{v}"), ["kew"]),
        (rows("date,tmax,precip (mm)", "{d:%F} 09:00,-3,{v}"), ["kew"]),
        (rows("date,007 (mm),Río (mm)", "{d:%F},{v},{v}"), ["007", "Río"]),
        (rows(",IN,PR,WA\n,mm,mm,mm", "{d:%F},{v},{v},{v}"), ["IN", "PR", "WA"]),
        (rows("date,東京,大阪\n,mm,mm", "{d:%F},{v},{v}"), ["東京", "大阪"]),
        (rows("place,time,precip,covered", '"\'=a",{d:%F},{v},1'), ["=a"]),
        (
            "site,date,mm\nNA,2001-02-02,12\nNA,2001-01-31,T\nNA,2001-02-01,M\nNA,2001-01-30,1.5\n",
            ["NA"],
        ),
        ("date,mm\n2001-01-30,1.5\n2001-01-31,0\n2001-02-01,-9999\n,\n2001-02-02,12\n", ["kew"]),
        (rows("date,a\xa0b (mm),Remarks\n,-,-", "{d:%F},{v},checked"), ["a b"]),
        (GHCN, [STATION]),
        ("ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n" + GHCN, [STATION]),
        (
            dly_line(STATION, "200101", {30: 15, 31: (0, "T ")})
            + dly_line(STATION, "200101", {30: -55}, "TMAX")
            + dly_line(STATION, "200102", {1: (907, " S"), 2: 120}).rstrip(),
            [STATION],
        ),
    ],
)
def test_every_table_gives_the_same_rain(content, sites):
    assert values(content) == dict.fromkeys(sites, RAIN)


def test_a_guess_at_a_code_page_is_said_and_spoils_no_other_line():
    found = read("site,date,mm\nRío,2001-01-01,1\n".encode() + b"Do\xf1a,2001-01-01,1\n")
    assert [one.site.id for one in found] == ["Doña", "Río"]
    assert "Windows-1252" in found[0].notes[0]


def test_parquet_keeps_identifiers_and_reads_timestamps():
    table = pd.DataFrame({"site": "007", "date": pd.to_datetime(list(RAIN)), "mm": RAIN.values()})
    assert values(table.to_parquet()) == {"007": RAIN}


def test_a_total_of_several_days_is_no_days_rain():
    dly = dly_line(STATION, "200101", {1: 10, 2: 0, 3: 0, 4: 300, 5: 0})
    dly += dly_line(STATION, "200101", {4: 300, 9: 50}, "MDPR")
    dly += dly_line(STATION, "200101", {4: 3, 9: 4}, "DAPR")
    table = "STATION,DATE,PRCP,PRCP_ATTRIBUTES,DAPR\n" + "".join(
        f'{STATION},2001-01-0{day},{tenths},",{flag},7",{length}\n'
        for day, (tenths, flag, length) in enumerate(
            [(10, "", 1), (0, "", ""), (0, "", ""), (300, "", 3), (0, "", ""), (9, "X", "")], 1
        )
    )
    expected = {STATION: {"2001-01-01": 1.0, "2001-01-05": 0.0}}
    assert values(dly) == values(table, units="0.1mm") == expected


def test_no_units_are_guessed_and_each_choice_is_shown():
    lon, lat = lonlat(958, 571)  # Even at the centre of an HRAP cell.
    table = "STATION,LATITUDE,LONGITUDE,DATE,PRCP\n" + "".join(
        f"{STATION},{lat:.4f},{lon:.4f},2001-01-0{day},0.1\n" for day in (1, 2, 3)
    )
    with pytest.raises(InputError, match="928 mm with --units in, 37 mm with --units mm, 4 mm"):
        read(table)
    [series] = read(table, units="in")
    assert series.site == (STATION, round(lon, 4), round(lat, 4), "")
    np.testing.assert_allclose(series.depths, 2.54)


@pytest.mark.parametrize("label", ["id", "name", "station"])
def test_named_hrap_cells_are_still_cells(label):
    lon, lat = lonlat(958, 571)
    titles = "Date,made\n2006,by us\n"
    [day] = read(f"{titles}{label},lon,lat,date,value\nx,{lon:.4f},{lat:.4f},2001-01-01,1\n")
    assert isinstance(day, DayMap)
    assert day.depths.tolist() == [[np.float32(25.4)]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("site,date,mm\na,2001-01-01,1\na,2001-01-01,2\n", "2001-01-01 appears twice"),
        ("date,mm\n2001-01-01 01:00,1\n2001-01-01 02:00,1\n", "several times of day"),
        ("date,mm\n2001-01-01,1\n2001-02-01,1\n2001-03-01,1\n", "one date a month"),
        ("date,mm\n2001-01-01,-5\n", "--missing -5"),
        ("date,mm\n2001-01-01,999.9\n", "looks like a mark"),
        ("date,mm\n2001-01-01,1\n2001-02-30,1\n", "not a date"),
        ("date,tmax,tmin\n2001-01-01,1,2\n", "--variable"),
        ("date,a,a\n2001-01-01,1,2\n", "two columns are named"),
        ("site,date,mm\n,2001-01-01,1\n", "no identifier"),
        ("site,lon,lat,date,mm\na,47,-122,2001-01-01,1\n", "swapped"),
        ("site,date,mm\n", "no rows"),
        (dly_line(STATION, "200101", {1: 1}) * 2 + STATION, "line 3 has 11 characters"),
        (dly_line(STATION, "200102", {30: 1}), "does not exist"),
        (dly_line(STATION, "200101", {1: 1}, "TMAX"), r"no rain \(the element PRCP\)"),
    ],
)
def test_what_would_be_misread_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def stations():
    time, depths = pd.date_range("2001-01-01", periods=4), np.arange(8.0).reshape(4, 2)
    coords = {"time": time, "code": ("n", ["007", "08"], {"cf_role": "timeseries_id"})}
    coords |= {"lon": ("n", [350.5, 8.25]), "lat": ("n", [47.0, 48.0])}
    return xr.Dataset({"pr": (("time", "n"), depths, {"units": "mm"})}, coords)


def ragged(dataset):
    flat = {"pr": ("obs", dataset.pr.values.T.ravel(), dataset.pr.attrs)}
    flat |= {"time": ("obs", np.tile(dataset.time, 2))}
    flat |= {"row_size": ("n", [4, 4], {"sample_dimension": "obs"})}
    return dataset.drop_dims("time").assign(flat)


@pytest.mark.parametrize("arranged", [xr.Dataset.copy, xr.Dataset.transpose, ragged])
def test_cf_stations_in_any_arrangement(arranged, tmp_path):
    arranged(stations()).to_netcdf(path := tmp_path / "a.nc")
    found = read(path.read_bytes())
    assert [one.site for one in found] == [("007", -9.5, 47, ""), ("08", 8.25, 48, "")]
    assert [one.depths.tolist() for one in found] == [[0, 2, 4, 6], [1, 3, 5, 7]]


def test_a_single_point_is_named_for_its_file(tmp_path):
    stations().isel(n=1).drop_vars("code").to_netcdf(path := tmp_path / "a.nc")
    [one] = read(path.read_bytes(), "kew.nc")
    assert (one.site, one.depths.tolist()) == (("kew", 8.25, 48, ""), [1, 3, 5, 7])


@pytest.mark.parametrize("chunks", [(1, 9, 7), (20, 2, 3), (6, 4, 7), (20, 9, 7)])
@pytest.mark.parametrize("along", ["t", "y"])
def test_slabs_give_every_value_and_touch_each_chunk_once(chunks, along, monkeypatch, tmp_path):
    monkeypatch.setattr(slabs, "VALUES_IN_A_SLAB", 130)
    monkeypatch.setattr(slabs, "VALUES_IN_MEMORY", 200)
    whole, touched = np.arange(20 * 9 * 7).reshape(20, 9, 7), []
    chunk_of = np.ravel_multi_index(
        np.indices(whole.shape) // np.reshape(chunks, (3, 1, 1, 1)), whole.shape
    )

    class Watched(xr.Variable):
        def isel(self, block):
            part = xr.Variable(self.dims, whole).isel(block)
            touched.extend(np.unique(chunk_of.ravel()[part.values]))
            return part

    variable = Watched(
        tuple("tyx"), whole, encoding={"preferred_chunks": dict(zip("tyx", chunks, strict=True))}
    )
    firsts, parts = zip(*slabs.slabs(variable, along, tmp_path, {"x": slice(1, 6)}), strict=True)
    expected = np.moveaxis(whole[..., 1:6], "tyx".index(along), 0)
    np.testing.assert_array_equal(np.concatenate(parts), expected)
    assert list(firsts) == np.cumsum([0, *map(len, parts[:-1])]).tolist()
    assert len(touched) == len(set(touched))
