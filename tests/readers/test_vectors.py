"""Files of places."""

from helpers.commands import write

from rainqr.readers import vectors


def test_every_place_with_no_shape_is_named(tmp_path, monkeypatch):
    warnings = []
    monkeypatch.setattr(vectors.log, "warning", lambda text, *parts: warnings.append(text % parts))
    path = write(tmp_path / "places.csv", "name,lon,lat\nKew,,\nBern,7.4,46.9\nOslo,,\n")
    assert vectors.read(path).names == ["Bern"]
    assert warnings == [f"{path}: features with no shape were left out: Kew, Oslo"]
