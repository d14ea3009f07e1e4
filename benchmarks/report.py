"""The report at the thesis's size, with the demo's results: its bytes, and how soon it answers."""

import os
import shutil
import tempfile
from pathlib import Path

from common import command, heading, timed
from nation import later_years
from national_tables import write_tables
from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    heading("A report on 6,582 cells for 7 years")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        os.chdir(scratch)
        command(
            "ingest", "first", later_years(write_tables(Path("first"), cells=6582), Path("later"))
        )
        for step in (
            "fit",
            "fit --model gbass",
            "fit --method simultaneous",
            "smooth gbass-ls",
            "cluster",
        ):
            command(*step.split())
        command("report", "-o", path := Path("report.html").resolve())
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()

        def seconds(action) -> float:
            return timed(lambda: (action(), page.wait_for_selector("body[aria-busy=false]")))[0]

        opening, click = (
            seconds(lambda: page.goto(path.as_uri())),
            seconds(lambda: page.click("#map")),
        )
        thinned = "thinned" in page.inner_text("#findings")
        print(f"{path.stat().st_size / 1e6:.1f} MB, {thinned=}")
        print(f"It opens in {opening:.1f} s, and answers a click in {click:.2f} s")
