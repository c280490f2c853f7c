from xml.etree import ElementTree

import pytest

from nagumo import Report, Result

HOSTILE = "<b>&\x1b[2J\x00\ud800\n[red]"


@pytest.mark.parametrize(
    ("statuses", "status"),
    [
        (["proved", "unknown", "refuted", "error"], "error"),
        (["unknown", "refuted", "proved"], "refuted"),
        (["trusted", "unknown"], "unknown"),
        (["proved", "trusted"], "trusted"),
        (["proved"], "proved"),
        ([], "unknown"),
    ],
)
def test_a_report_has_its_worst_status(statuses, status):
    report = Report(tuple(Result("e", s) for s in statuses))
    assert report.status == status
    assert bool(report) == (status == "proved")


def test_users_text_stays_text():
    result = Result(HOSTILE, "proved", tried=(HOSTILE,), source=HOSTILE)
    for shown in (result, Report((result,))):
        assert all(line.isprintable() for line in str(shown).split("\n"))
        assert "&lt;b&gt;&amp;\\x1b" in shown._repr_html_()
    case = ElementTree.fromstring(Report((result,)).junit().encode()).find(".//testcase")
    assert case.get("name") == "<b>&\\x1b[2J\\x00\\ud800\\n[red]"


def test_junit_counts_failures_and_errors():
    statuses = ("proved", "trusted", "refuted", "unknown", "error")
    report = Report(tuple(Result(s, s, 0.5, "m.kyx") for s in statuses))
    [suite] = ElementTree.fromstring(report.junit().encode())
    totals = {"name": "m.kyx", "tests": "5", "failures": "2", "errors": "1", "time": "2.500"}
    assert suite.attrib == totals
    tags = [case[0].tag for case in suite]
    assert tags == ["system-out", "system-out", "failure", "failure", "error"]
