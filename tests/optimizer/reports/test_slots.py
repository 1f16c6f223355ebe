from dataclasses import replace

from optimizer.reports import write_run_report
from optimizer.reports.run.slots import filled
from tests.optimizer.reports.samples import made_result


def test_a_rehearsal_stays_in_the_report_until_the_plan_changes(awkward, tmp_path):
    result, report = made_result(awkward, adviser=None), tmp_path / "report.html"
    write_run_report(result, tmp_path)
    page = report.read_text("utf-8")
    for text in ("First try.", r"Second \1 try."):
        page = filled(page, {"rehearsal-summary": text, "rehearsal-section": "<h2>Trials</h2>"})
    report.write_text(page, "utf-8")
    write_run_report(result, tmp_path)
    page = report.read_text("utf-8")
    assert "First try." not in page
    assert page.index(r"Second \1 try.") < page.index("<h2>Trials</h2>")
    write_run_report(replace(result, stations=result.stations[1:]), tmp_path)
    assert "<h2>Trials</h2>" not in report.read_text("utf-8")


def test_a_report_without_slots_is_filled_once_before_its_last_section():
    page = '<p>Plan</p><h2 id="assumptions">Assumptions</h2>'
    for text in ("First", "Second"):
        page = filled(page, {"rehearsal-section": text})
    assert "First" not in page
    assert page.index("Plan") < page.index("Second") < page.index("Assumptions")
