import gc
import os
from pathlib import Path

import pandas as pd
import pytest
from helpers.loopback import refuse_other_hosts
from hypothesis import settings

from rainqr.core import files

refuse_other_hosts()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Two workers compile the two families of kernels side by side, and neither ends on a long module.
FIRST = "least_squares quantile crashes pipeline viewing own_years parallel releases real_data docs"


def pytest_collection_modifyitems(items):
    places = {f"test_{name}": place for place, name in enumerate(FIRST.split())}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))


def pytest_collection_finish():
    gc.freeze()  # The collector need not go through all the imported libraries again and again.


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Only a power cut could tell, and test_power_cuts.py has a disk of its own."""
    with pytest.MonkeyPatch.context() as patches:
        patches.setattr(os, "fsync", lambda descriptor: None)
        patches.setattr(files, "_SYNCS_AT_ONCE", 1)  # With no waiting, threads only cost time.
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real files and of answers computed independently of rainqr."""
    if not os.environ.get("RAINQR_TEST_DATA"):
        pytest.skip("RAINQR_TEST_DATA is not set; see data/README.md")
    return Path(os.environ["RAINQR_TEST_DATA"])


@pytest.fixture(scope="session")
def reference(real_data):
    return pd.read_csv(real_data / "reference/least_squares.csv")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """An empty folder to work in."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAINQR_WORKSPACE", raising=False)
    return tmp_path
