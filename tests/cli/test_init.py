"""`rainqr init` and then `rainqr run`, as a new user types them."""

import tomllib
from pathlib import Path

import pytest
from helpers.commands import rainqr, status, write
from helpers.rain_files import gauge_network, seasonal_rain

pytestmark = pytest.mark.usefixtures("project")


def chosen(rain):
    rain.to_netcdf("rain.nc")
    said = rainqr("init", "rain.nc").stdout
    return tomllib.loads(Path("rainqr.toml").read_text()), said


def test_a_monsoon_grid_gets_a_dry_start_a_report_and_rasters():
    config, said = chosen(seasonal_rain([[200, 200], [200, 200]], last="2010-12-31"))
    assert config["aggregate"]["year_start"] in ("01-01", "02-01")
    assert (config["fit"], config["check"]) == ({"model": "gbass"}, {"mask": False})
    assert "[fit] Most places have one wet season." in said
    assert "cuts the wet season" not in rainqr("run").stdout
    assert "not been asked" not in Path("report.html").read_text()
    assert Path("maps/gbass-ls-smooth_mu.tif").exists()
    assert {result["state"] for result in status()["results"].values()} == {"current"}
    assert "Nothing is new" in rainqr("run").stdout


@pytest.mark.parametrize(
    ("peaks", "start", "fit"),
    [
        ([[0, 90, 180, 270]], "auto", {"model": "gbass"}),
        ([[(), ()]], "01-01", None),
        (
            [[(100, 290), (100, 290)]],
            ("01-01", "02-01", "07-01", "08-01"),
            {"model": "gbass", "pool": True},
        ),
    ],
)
def test_the_start_and_the_curve_suit_the_climate(peaks, start, fit):
    config, _ = chosen(seasonal_rain(peaks))
    assert config["aggregate"]["year_start"] in start
    assert config.get("fit") == fit
    assert config["export"]["output"] == "maps"


def test_a_start_in_the_wet_season_of_some_places_is_not_called_dry():
    config, said = chosen(seasonal_rain([[0, 90, 180, 270]], last="2001-12-31"))
    assert config["aggregate"]["year_start"] == "01-01"
    assert "That date is in the wet season of some places." in said
    assert "dry time" not in said


@pytest.mark.parametrize(
    ("first", "last", "baseline"),
    [("1985", "2019", "1991:2020"), ("1975", "2005", "1981:2010"), ("2000", "2020", None)],
)
def test_gauges_are_masked_and_get_the_latest_standard_baseline(first, last, baseline):
    config, said = chosen(gauge_network(f"{first}-01-01", f"{last}-12-31", "a"))
    assert "This place has no clear wet season" in said
    assert config["check"] == {"mask": True}
    assert config["spi"].get("baseline") == config["outlook"].get("baseline") == baseline
    assert ("1991 to 2020, of which the data have 1991 to 2019." in said) == (last == "2019")
    assert ("1981 to 2010, of which the data have 1981 to 2005." in said) == (last == "2005")
    assert "export" not in config


@pytest.mark.parametrize("last", ["2001-03-31", "2002-12-31"])
def test_a_short_record_gets_only_what_it_is_long_enough_for(last):
    config, said = chosen(gauge_network(last=last))
    assert set(config) <= {"workspace", "ingest", "check", "aggregate", "fit", "report"}
    assert "[spi] is left out. It needs 7 years of data" in said
    rainqr("run")
    assert "5 sites have rain" in Path("report.html").read_text()


def test_the_options_and_paths_of_the_ingest_hold_from_any_folder(monkeypatch):
    name = 'raw/a "b"\n[c] é.csv'
    write(name, "date,rain\n01/02/2006,1\n02/02/2006,77\n03/02/2006,2\n")
    typed = "--units", "in", "--date-order", "dmy", "--missing", 77, "-j", 1, "-w", "store"
    assert (
        "rainqr run set/up.toml" in rainqr("init", name, *typed, "--config", "set/up.toml").stdout
    )
    monkeypatch.chdir("raw")
    assert "(1 unchanged, 0 refused)" in rainqr("run", "../set/up.toml").stdout
    assert Path("../set/report.html").exists()


def test_a_config_is_never_replaced_and_none_is_written_for_nothing():
    assert "rainqr init" in rainqr("run", code=2).stderr
    rainqr("init", write("bad.csv", "nothing here"), code=1)
    assert not Path("rainqr.toml").exists()
    write("rainqr.toml", "mine")
    assert "never replaced" in rainqr("init", "bad.csv", code=1).stderr
    assert Path("rainqr.toml").read_text() == "mine"
