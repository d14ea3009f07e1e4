"""Each layout and producer gives the same rain, however it is saved, or a refusal that helps."""

import csv
import datetime
import io
import itertools
import re
import zipfile
from pathlib import Path

import numpy as np
import odf.opendocument
import odf.table
import openpyxl
import pandas as pd
import pytest

from rainqr.errors import InputError
from rainqr.readers import formats, vectors
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.archives import unpack
from rainqr.readers.sources.source import Source
from rainqr.readers.tables import workbook

DAYS = pd.date_range("2021-03-10", periods=10)
MM = [0, 4.2, 0, 12.5, 1.1, 0, 0, 30.4, 2.0, 0]
RAIN = {str(day.date()): mm for day, mm in zip(DAYS, MM, strict=True)}
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def read(content, name="kew.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    parts = unpack(Source(Path(name), content=content))
    return [one for part in parts for one in formats.read(part, ReadOptions(**options))]


def values(content, **options):
    """Give {site: {day: mm}}."""
    return {
        one.site.id: {str(d): round(float(v), 2) for d, v in zip(one.days, one.depths, strict=True)}
        for one in (series.measured() for series in read(content, **options))
    }


def table(header, row, footer=""):
    """Fill in the day `d`, its number `n`, its rain `v`, and that in `tenths` and `inches`."""
    lines = (
        row.format(
            d=day,
            ms=day.value // 10**6,
            n=n,
            v=mm,
            tenths=round(10 * mm),
            inches=f"{mm / 25.4:.5f}",
            t=20 + n % 3,
        )
        for n, (day, mm) in enumerate(zip(DAYS, MM, strict=True))
    )
    return "".join(f"{line}\n" for line in [header, *lines, footer] if line)


def march():
    return ",".join(f"{RAIN.get(f'2021-03-{day:02}', -99)}" for day in range(1, 32))


def numbered(pattern):
    return ",".join(pattern.format(day) for day in range(1, 32))


def by_month(first):
    rows = (f"{first}{n},,,{RAIN.get(f'2021-03-{n:02}', '')}{',' * 9}\n" for n in range(1, 32))
    return "".join(rows)


# Tables with commas, which the tests save in other ways: the text, and its site.
TABLES = {
    "German": (table("Messtag,Niederschlag (mm),Temperatur", "{d:%F},{v},{t}"), "kew"),
    "Spanish": (table("Año,Mes,Día,Estación,Lluvia (mm)", "{d:%Y,%m,%d},7,{v}"), "7"),
    "unknown names": (table("Vuosi,Kk,Pv,Sade (mm)", "{d:%Y,%m,%d},{v}"), "Sade"),
    "day first": (table("Pv,Kk,Vuosi,Rain (mm)", "{d:%d,%m,%Y},{v}"), "kew"),
    "month's name": (table("Year,Month,Day,Rain (mm)", "{d:%Y,%b,%d},{v}"), "kew"),
    "day of the year": (table("year,yday,prcp (mm/day),tmax", "{d:%Y,%j},{v},{t}"), "kew"),
    "short parts": (table("YR,MM,DD,Rain (mm)", "{d:%Y,%m,%d},{v}"), "kew"),
    "title": (table("Rainfall in mm\nMade,2020-01-01\n\nWhen,Rain", "{d:%F},{v}"), "kew"),
    "units row": (table("When,Rain,Evap\n,mm,mm\n---,---,---", "{d:%F},{v},{t}"), "kew"),
    "footer": (table("date,rain (mm)", "{d:%F},{v}", "\nSource: our gauge"), "kew"),
    "row ids": (table("id,date,rain (mm)", "{n},{d:%F},{v}"), "kew"),
    "row numbers": (table("No,date,Kew (mm)", "{n},{d:%F},{v}"), "Kew"),
    "places below": (table("Station,Kew (mm)\nLat,51.5\nLon,-0.3", "{d:%F},{v}"), "Kew"),
    "one point": (table("lat,lon,date,rain (mm)", "-27.5,151.8,{d:%F},{v}"), "kew"),
    "RClimDex": (table("", "{d:%Y,%m,%d},{v},{t},9.5"), "kew"),
    "no header": (table("Units: mm", "A7,{d:%F},{v}"), "A7"),
    "month rows": (f"Rain (mm)\nYear,Month,{numbered('D{}')}\n2021,3,{march()}\n", "kew"),
    "month rows, bare": (f"Rain (mm)\n2021,3,{march()}\n", "kew"),
    "month columns": (f"Rain (mm)\nYear,Day,{MONTHS}\n{by_month('2021,')}", "kew"),
    "month columns, titled": (f"Rain (mm) of 2021\nDay,{MONTHS}\n{by_month('')}", "kew"),
    "Earth Engine": (
        table("Units: mm\nsystem:index,date,mean,stdDev,.geo", "{n},{d:%F},{v},{v},x"),
        "kew",
    ),
    "DWD": (table("STATIONS_ID,MESS_DATUM,QN_4,RSK,RSKF,eor", "44,{d:%Y%m%d},3,{v},6,eor"), "44"),
    "KNMI": (table("# RH: rain\n# STN,YYYYMMDD,TG,RH\n", "260,{d:%Y%m%d},55,{tenths}"), "260"),
    "ECA&D": (table("STAID,SOUID,DATE,RR,Q_RR", "9,1001,{d:%Y%m%d},{tenths},0"), "9"),
    "ECCC": (
        table(
            "Station Name,Climate ID,Date/Time,Total Rain (mm),Total Precip (mm),Total Precip Flag",
            "TOWN,999A1,{d:%F},0,{v},",
        ),
        "999A1",
    ),
    "BoM": (
        table(
            "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount "
            "(millimetres),Period over which rainfall was measured (days),Quality",
            "IDCJAC0009,066062,{d:%Y,%m,%d},{v},1,Y",
        ),
        "066062",
    ),
    "MIDAS": (
        table(
            "Conventions,G,BADC-CSV,1\ndate_valid,G,2021-01-01,2021-12-31\ndata\n"
            "ob_date,id,version_num,ob_day_cnt,src_id,prcp_amt",
            "{d:%F},5,0,1,708,77\n{d:%F},5,1,1,708,{v}\n{d:%F},6,1,1,708,66",
            "end data",
        ),
        "708",
    ),
    "INMET": (
        table(
            "Codigo Estacao: A801\nData Inicial: 2021-03-10\nData Final: 2021-03-19\n\n"
            'Data Medicao,"PRECIPITACAO TOTAL, DIARIO (AUT)(mm)",',
            "{d:%F},{v},",
        ),
        "A801",
    ),
    "ANA": (
        f"EstacaoCodigo,NivelConsistencia,Data,{numbered('Chuva{:02}')}\n"
        f"23,1,01/03/2021,{numbered('1{}')}\n23,2,01/03/2021,{march()}\n",
        "23",
    ),
    "SNOTEL": (
        table(
            "# A report\nDate,Precipitation Accumulation (in) Start of Day Values,"
            "Precipitation Increment (in),Precipitation Increment - Snow-adj (in)",
            "{d:%F},{n},{inches},1",
        ),
        "kew",
    ),
    "GSOD": (table("STATION,DATE,PRCP,PRCP_ATTRIBUTES,FRSHTT", "06,{d:%F},{inches},G,0"), "06"),
    "CoCoRaHS": (
        table(
            "ObservationDate,ObservationTime,EntryDateTime,StationNumber,TotalPrecipAmt",
            "{d:%F},07:00 AM,2021-04-01 07:10 AM,CO-1,{inches}",
        ),
        "CO-1",
    ),
    "NASA POWER": (table("-END HEADER-\nYEAR,DOY,T2M,PRECTOTCORR", "{d:%Y,%j},{t},{v}"), "kew"),
}


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def with_delimiter(text, delimiter, decimal="."):
    lines = io.StringIO()
    rows = ([re.sub(r"^(-?\d+)\.(?=\d+$)", rf"\1{decimal}", f) for f in r] for r in rows_of(text))
    csv.writer(lines, delimiter=delimiter).writerows(rows)
    return lines.getvalue()


def with_dates(text, pattern):
    def written(match):
        return f"{datetime.date(*map(int, match.groups())):{pattern}}"

    return re.sub(r"(2021)-?(03)-?(1\d)", written, text)


def typed(field):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", field):
        return datetime.date.fromisoformat(field)
    return float(field) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", field) else field or None


def excel(**sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(text):
            sheet.append(list(map(typed, row)))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def open_document(text):
    columns = itertools.zip_longest(*(map(typed, row) for row in rows_of(text)))
    rows = pd.DataFrame(columns, dtype=object).T
    rows.to_excel(saved := io.BytesIO(), engine="odf", header=False, index=False)
    return saved.getvalue()


SAVED = {
    "as it is": str,
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "tabs": lambda text: with_delimiter(text, "\t"),
    "semicolons": lambda text: with_delimiter(text, ";", ","),
    "upper case": str.upper,
    "lower case": str.lower,
    "dotted dates": lambda text: with_dates(text, "%d.%m.%Y"),
    "American dates": lambda text: with_dates(text, "%m/%d/%Y"),
    "French dates": lambda text: with_dates(text, "%d mars %Y"),
    "Excel": lambda text: excel(rain=text),
}


@pytest.mark.parametrize("name", TABLES)
def test_each_layout_reads_the_same_however_it_is_saved(name):
    text, site = TABLES[name]
    for way, saved in SAVED.items():
        found = {id.lower(): rain for id, rain in values(saved(text)).items()}
        assert found == {site.lower(): RAIN}, way


@pytest.mark.parametrize("name", ["German", "title", "month rows", "ECCC"])
def test_open_document_and_parquet_have_the_same_vocabulary(name):
    text, site = TABLES[name]
    assert values(open_document(text)) == {site: RAIN}
    if name in ("German", "ECCC"):
        assert values(pd.read_csv(io.StringIO(text), dtype=str).to_parquet()) == {site: RAIN}


@pytest.mark.parametrize(
    ("text", "site"),
    [
        (table("Station  a,\nLati    40.5\nLong  -100.5\nElev     100", "{d:%Y%j}{v:05.1f}"), "a"),
        (table("x\nnbyr tstep lat lon elev\n1 0 40.5 -100.5 9", "{d:%Y %j} {v}"), "kew"),
        (table("Latitude: 40.5  Longitude: 100.5 W\ndate,mm", "{d:%F},{v}"), "kew"),
        (table("latitude,longitude\n40.5,-100.5\n\ntime,rain_sum (mm)", "{d:%F},{v}"), "kew"),
        (table("LATITUD : 40.5°\nLONGITUD : -100.5°\nFECHA\t\tPRECIP\tTMAX\n\t\t(mm)\t(°C )",
               "{d:%F}\t{v}\t{t}"), "kew"),
    ],
)  # fmt: skip
def test_a_place_is_taken_from_the_lines_above(text, site):
    assert values(text) == {site: RAIN}
    assert read(text)[0].site[1:3] == (-100.5, 40.5)


@pytest.mark.parametrize(
    "text",
    [
        table("20210310", "{v}"),
        table("date,rain", "{n},{d:%F},{v}"),
        table("", "{d:%Y;%m;%d};{v};{t};9;"),
        table("Year,Day,Rain", "{d:%Y,%j},{v}"),
        table("date rain", "{n} {d:%F} {v}"),
        table("", "{d:%Y%m%d} {v}"),
        table("日付,降水量", "{d.year}年{d.month}月{d.day}日,{v}"),
        table("Fecha;Lluvia", "{d.day} de marzo de {d.year};{v}"),
        table("date,rain", "{d:%FT%T}+02:00,{v}"),
        table("Year Mnth Day Hr\tDayl(s)\tPRCP(mm/day)", "{d:%Y %m %d} 12\t30172.51\t{v}"),
        table('"kew" "Total"', '"{d:%F}" {v} {v}'),
        table("station,kew\ntime,", "{d:%F},{v}"),
        table("", "52.5 13.4 {d:%Y %m %d} {v}"),
        table("id,longitude,latitude,time,rain", "{d:%Y%m%d},36.8,-1.3,{ms},{v}"),
    ],
)
def test_other_spellings_of_days(text):
    assert values(text, units="mm") == {"kew": RAIN}


@pytest.mark.parametrize(
    ("header", "row", "kept", "dropped"),
    [
        ("STN,YYYYMMDD,RH", "1,{d:%Y%m%d},{}", ["-1"], [""]),
        ("STAID,DATE,RR,Q_RR", "1,{d:%Y%m%d},{}", ["0,0"], ["5000,1", "-9999,9"]),
        ("Date,Total Precip (mm),Total Precip Flag", "{d:%F},{}", ["0,T"], ["0,C", "9,A", "0,L"]),
        ("DATE,PRCP,PRCP_ATTRIBUTES,FRSHTT", "{d:%F},{},0", ["0,G", "0,E"], ["0,I", "99.99,"]),
        ("DATE,PRCP (in),PRCP_ATTRIBUTES", "{d:%F},{}", ['0,",,7"'], ['0,",I,7"']),
        ("fecha,indicativo,prec", "{d:%F},1,{}", ["Ip"], ["Acum", "30"]),
    ],
)
def test_flags_mean_what_their_producer_says(header, row, kept, dropped):
    lines = [row.format(field, d=day) for day, field in zip(DAYS, kept + dropped, strict=False)]
    [rain] = values("\n".join([header, *lines, ""])).values()
    assert rain == dict.fromkeys(list(RAIN)[: len(kept)], 0)


@pytest.mark.parametrize(
    "names",
    [
        ["Preston (mm)", "Kew (mm)"],
        ["Windsor", "Tempe", "Max", "Snowdon"],
        ["RR", "RS", "TX", "MO"],
        ["Regen", "Passau", "Hof"],
        ["P1", "P2"],
        ["Nome", "Dia", "May", "Jun", "Mar"],
        ["1999", "2000", "2001"],
        [str(number) for number in range(1, 32)],
    ],
)
def test_a_wide_table_keeps_all_its_gauges(names):
    text = table(",".join(["date", *names]), "{d:%F}" + ",{v}" * len(names))
    assert values(text, units="mm") == {name.removesuffix(" (mm)"): RAIN for name in names}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("date,Kew,Lämpö", "{d:%F},{v},{t}"), "different quantities"),
        (table("date,Kew,Laufnummer", "{d:%F},{v},1{n}"), "different quantities"),
        (table("date,Lämpö", "{d:%F},2{n}.5"), "may not be rain"),
        (table("date,Kew,stdDev", "{d:%F},{v},{v}"), "not a rain gauge"),
        (table("date,Kew,Ilma (°C)", "{d:%F},{v},{v}"), "not a rain gauge"),
        (table("date,Lluvia,Nieve", "{d:%F},{v},{v}"), "several columns"),
        (table("date,Kew,flag", "{d:%F},{v},0"), "not a rain gauge"),
        (table("date,Asema,Kew", "{d:%F},BAS,{v}"), "--site-column"),
        (table("", "{d:%F},{v},{t}"), "nothing says which"),
        (table("From,To,Rain", "{d:%F},{d:2022-%m-%d},{v}"), "--date-column"),
        (table("Year,Week,Rain", "2021,1{n},{v}"), "--date-column"),
        (table("When,Rain", "{d:%F},{v}").replace("2021-03-11", "x"), "'X' is not a date"),
        (table("When,Rain", "{d:%F},{v}").replace("2021-03-10,0", "x,0.5"), "'X' is not a date"),
        (table("When,Rain", "{d:%F},{v}").replace("2021-03-10,0", "x,0"), "'X' is not a date"),
        (f"Year,{MONTHS}\n2020{',5' * 12}\n2021{',5' * 12}\n", "not daily"),
        (f"Day,{MONTHS}\n{by_month('')}", "which year"),
        (f"Year,Month,{numbered('{}')}\n2021,2{',0' * 29},888,888\n", "--missing 888"),
        ("year,doy,rain\n2021,365,1\n2021,366,1\n", "day 366 of the year 2021"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, units="mm")


def test_a_refusal_shows_the_first_lines_as_they_were_understood():
    with pytest.raises(InputError) as refusal:
        read(table("A title\ndate;Kew;Lämpö", "{d:%F};{v};{t}"))
    assert "date       | Kew | Lämpö\n    2021-03-10 | 0   | 20" in str(refusal.value)


def test_some_of_gsods_columns_keep_its_flags():
    text = "DATE,PRCP,PRCP_ATTRIBUTES\n2021-03-10,0,I\n2021-03-11,1,G\n"
    assert values(text, units="in") == {"kew": {"2021-03-11": 25.4}}


def test_the_months_of_a_season_are_no_gauges():
    rows = "".join(f"2021,{n},,{RAIN.get(f'2021-03-{n:02}', '')},\n" for n in range(1, 32))
    assert values("Year,Day,Feb,Mar,Apr\n" + rows, units="mm") == {"kew": RAIN}


def test_excels_serial_numbers_below_titles():
    rows = "".join(f"{44265 + n},{mm}\n" for n, mm in enumerate(MM))
    assert values("Date,of issue\nLat,40 N,Lon,3 E\ndate,mm\n" + rows) == {"kew": RAIN}


def test_a_grids_datum_is_no_date():
    rows = "".join(f"{x},{y},WGS84,1\n" for x in (8, 9, 10) for y in (46, 47))
    [day] = read("lon,lat,datum,mm\n" + rows, "20210310.csv")
    assert str(day.day) == "2021-03-10"


def test_a_grid_may_be_dated_by_any_name():
    cells = [(x, y) for x in (8, 9, 10) for y in (46, 47)]
    rows = "".join(f"{x},{y},2021-03-{day},{day}\n" for day in (10, 11) for x, y in cells)
    found = read("lon,lat,Messtag,mm\n" + rows)
    assert [(str(day.day), day.depths.max()) for day in found] == [
        ("2021-03-10", 10),
        ("2021-03-11", 11),
    ]


def test_the_only_sheet_with_a_table_is_read_and_several_need_a_choice():
    text = TABLES["German"][0]
    assert values(excel(About="Our gauge", Rain=text)) == {"kew": RAIN}
    two = excel(Old=text.replace("30.4", "1"), New=text)
    with pytest.raises(InputError, match=r"'Old', 'New'\. Choose one with --sheet"):
        read(two)
    assert values(two, sheet="new") == {"kew": RAIN}


def test_places_may_be_in_a_workbook_and_in_another_language(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(excel(a="name,Longitud,Latitud\nKew,-0.3,51.5\n"))
    places = vectors.read(path)
    assert (list(places.names), places.shapes[0].coords[0]) == (["Kew"], (-0.3, 51.5))


def test_a_workbook_that_would_fill_the_memory_is_refused(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 1
    book.save(far := io.BytesIO())
    document, sheet = odf.opendocument.OpenDocumentSpreadsheet(), odf.table.Table(name="a")
    row = odf.table.TableRow(numberrowsrepeated=10**6)
    row.addElement(odf.table.TableCell(valuetype="float", value=1, numbercolumnsrepeated=1000))
    sheet.addElement(row)
    document.spreadsheet.addElement(sheet)
    document.save(repeated := io.BytesIO())
    for saved in (far, repeated):
        with pytest.raises(InputError, match="limit of 20,000,000 cells"):
            read(saved.getvalue())
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read(excel(a=TABLES["German"][0]))


def test_a_producers_descriptions_in_its_archive_are_passed_over():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("produkt_nieder_tag.txt", TABLES["DWD"][0])
        archive.writestr("Metadaten_Geographie_00044.txt", "Stations_id;von_datum\n44;19690101\n")
        archive.writestr("stations.txt", "EUROPEAN CLIMATE ASSESSMENT & DATASET\n")
    assert values(packed.getvalue()) == {"44": RAIN}


@pytest.mark.parametrize(
    ("name", "site", "days", "total", "largest", "on"),
    [
        ("daily_kl_recent_*.zip", "3987", 550, 808.7, 46.3, "2015-08-16"),
        ("chuvas_C_02345024.zip", "2345024", 24806, 81945.6, 142.1, "1991-01-16"),
        ("daymet_single_pixel.csv", "daymet_single_pixel", 4015, 16211, 81, "2003-02-16"),
        ("en_climate_daily_*.csv", "1163781", 363, 277.6, 23.2, "2014-07-23"),
        ("pcp1.pcp", "pcp146", 8721, 28660, 134.4, "2009-03-28"),
        ("power_data_for_testing.csv", "power_data_for_testing", 30, 71.8, 13.78, "1985-01-24"),
        ("RR_SOUID132730.txt", "4970", 2191, 5194.3, 51, "1962-02-12"),
        # Of its 312 values, 148 are flagged as not reported, and all of those are 0.
        ("066000-99999-1960.op.gz", "06600099999", 164, 1201.2, 53.09, "1960-07-08"),
    ],
)
def test_real_files_read_as_downloaded(name, site, days, total, largest, on, real_data):
    [path] = (real_data / "data/gauges").glob(name)
    [one] = (one.measured() for one in read(path.read_bytes(), path.name) if one.site.id == site)
    assert (len(one.days), str(one.days[one.depths.argmax()])) == (days, on)
    assert one.depths.sum(dtype=np.float64) == pytest.approx(total, abs=0.05)
    assert one.depths.max() == pytest.approx(largest, abs=0.005)
