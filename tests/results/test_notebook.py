from xml.etree import ElementTree

import pytest

from point_sets import sphere
from sbls._results.stats import Stats


@pytest.mark.parametrize("objectives", [1, 2, 3, 12])
@pytest.mark.parametrize("rows", [0, 1, 3000])
def test_the_html_is_small_and_text_stays_text(make, objectives, rows):
    names = tuple(f"<i>&{k}" for k in range(objectives))
    fields = {"objective_names": names, "variable_names": ("<b>", "b", "c", "d"), "name": "<u>"}
    html = make(sphere(rows, objectives), **fields)._repr_html_()
    tree = ElementTree.fromstring(html)
    assert not {"i", "b", "u"} & {element.tag for element in tree.iter()}
    assert ("<i>&0 (max)" in "".join(tree.itertext())) == (rows > 0)
    assert (tree.find(".//svg") is not None) == (rows > 1)
    assert len(html) < 30_000


def test_failed_and_rejected_calls_are_told(make):
    html = make([[1]], stats=Stats(evaluations=40, failed=3, rejected=1200))._repr_html_()
    assert "40 evaluations (3 failed), 1,200 more rejected by constraints" in html


def test_a_notebook_shows_a_bar_and_the_result_with_no_warning():
    client = pytest.importorskip("nbclient")
    pytest.importorskip("ipykernel")
    formats = pytest.importorskip("nbformat").v4
    code = "import sbls; sbls.solve(sbls.create('mnk', n=99), evaluations=9999, progress=True)"
    notebook = formats.new_notebook(cells=[formats.new_code_cell(code)])
    bar, result = client.execute(notebook).cells[0].outputs
    assert '<progress value="1.000">' in bar.data["text/html"]
    assert "9,999 evaluations" in result.data["text/html"]


def test_large_amounts_are_written_out(make):
    assert "<td>123456789</td>" in make([[123456789.25]])._repr_html_()
