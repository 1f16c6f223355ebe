"""The report as a real browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from optimizer.reports import write_run_report
from tests.optimizer.reports.samples import HOSTILE, made_result

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync"""

# The report allows no script but its map's, so a page around it takes the measurements.
PROBE = """<!doctype html><meta charset="utf-8"><body><script>
const found = {};
function measure(frame) {
  const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
  found[frame.width] = {
    heading: page.querySelector("h1").textContent,
    scripts: page.scripts.length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    pictures: all("img").map(image => image.naturalWidth),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    cut_tables: all(".table").filter(box => box.scrollWidth > box.clientWidth).length,
  };
  document.title = JSON.stringify(found);
}
</script>
<iframe width="1000" srcdoc="REPORT" onload="measure(this)"></iframe>
<iframe width="380" srcdoc="REPORT" onload="measure(this)"></iframe>
"""


@pytest.fixture(scope="module")
def browse(tmp_path_factory):
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")

    def browse(page, *flags):
        command = [program, *FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")
        command += [*flags, page.as_uri()]
        return subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()

    return browse


@pytest.fixture(scope="module")
def report(awkward, tmp_path_factory):
    """Alone in its folder, as after being sent by mail."""
    run, inbox = tmp_path_factory.mktemp("run"), tmp_path_factory.mktemp("inbox")
    write_run_report(made_result(awkward), run)
    return (run / "report.html").rename(inbox / "report.html")


def test_it_shows_every_picture_and_fits_a_desk_and_a_phone(browse, report, tmp_path):
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE.replace("REPORT", html.escape(report.read_text("utf-8"))), "utf-8")
    title = re.search("<title>(.*?)</title>", browse(probe, "--dump-dom"))[1]
    found = json.loads(html.unescape(title))
    assert found.keys() == {"1000", "380"}
    for view in found.values():
        assert view["heading"] == HOSTILE
        assert (view["scripts"], view["requests"], view["overflow"]) == (1, 0, 0)
        assert len(view["pictures"]) >= 6
        assert min(view["pictures"]) > 500
    assert found["1000"]["cut_tables"] == 0


def test_it_prints_on_a_few_pages_with_its_pictures(browse, report, tmp_path):
    browse(report, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    printed = (tmp_path / "report.pdf").read_bytes()
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", printed)) <= 11
    assert len(re.findall(rb"/Subtype\s*/Image", printed)) >= 4
