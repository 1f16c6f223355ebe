"""The map that pans and zooms, driven in a real browser."""

import html
import json
import re

import pytest

from optimizer.reports.interactive import interactive_map
from optimizer.search.pairing import pair_stations
from tests.optimizer.reports.samples import HOSTILE
from tests.optimizer.reports.test_browser import browse  # noqa: F401

DRIVER = """<script>
const svg = document.querySelector(".map-drawing"), found = {};
const view = () => svg.getAttribute("viewBox").split(" ").map(Number);
const card = () => document.querySelector(".map-cards").innerText;
const at = query => {
  const box = svg.querySelector(query).getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
};
const send = (type, [clientX, clientY]) =>
  svg.dispatchEvent(new PointerEvent(type, { pointerId: 1, clientX, clientY }));
const wheel = ([clientX, clientY]) =>
  svg.dispatchEvent(new WheelEvent("wheel", { deltaY: -250, clientX, clientY, cancelable: true }));
const frame = svg.getBoundingClientRect(), site = () => at(".pin.new path");
found.home = view();
found.hidden = [...svg.querySelectorAll(".pin")].map(pin => pin.getBoundingClientRect())
  .filter(b => b.x < frame.x || b.right > frame.right || b.y < frame.y || b.bottom > frame.bottom)
  .length;
found.page_scrolls = wheel(site());
send("click", site());
found.card = card();
found.lit = [...svg.querySelectorAll(".chosen")].map(pin => pin.classList[1]);
const [x, y] = site();
svg.focus();
wheel([x, y]);
found.zoomed = view();
send("pointerdown", [x, y]);
send("pointermove", [x - 30, y + 20]);
send("pointerup", [x - 30, y + 20]);
found.moved = [site()[0] - x, site()[1] - y];
document.querySelector("button[value='']").click();
found.reset = view();
send("pointerdown", [frame.right - 2, frame.y + 2]);
send("click", [frame.right - 2, frame.y + 2]);
found.corner = card();
found.overflow = document.body.scrollWidth - document.body.clientWidth;
found.scripts = document.scripts.length;
document.title = JSON.stringify(found);
</script>"""


@pytest.mark.parametrize("width", [900, 360])
def test_it_pans_zooms_and_answers_a_click(browse, awkward, tmp_path, width):  # noqa: F811
    (retired, *kept), new, backup = awkward.stations, awkward.sites[8], awkward.sites[30]
    details = {new.code: [("Why", HOSTILE)]}
    fragment = interactive_map(
        awkward, [*kept, new], pair_stations([retired], [new]), (), [(1, backup)], details
    )
    assert not re.search("https?:|<u>|<b>", fragment)
    page = tmp_path / "map.html"
    head = f'<!doctype html><meta charset="utf-8"><body style="width: {width}px">'
    page.write_text(head + fragment + DRIVER, "utf-8")
    dumped = browse(page, "--dump-dom", "--window-size=1000,1000")
    found = json.loads(html.unescape(re.search("<title>(.*?)</title>", dumped)[1]))
    assert (found["hidden"], found["overflow"], found["scripts"]) == (0, 0, 2)
    assert found["page_scrolls"]
    assert f"New site 1: {new.code}" in found["card"] and HOSTILE in found["card"]
    assert found["lit"] == ["backup", "retired", "new"]
    assert found["zoomed"][2] == pytest.approx(found["home"][2] / 2)
    assert found["moved"] == pytest.approx([-30, 20], abs=1.5)
    assert found["reset"] == found["home"]
    assert re.fullmatch(r"Latitude -16\.\d+, longitude -179\.\d+", found["corner"])
