import numpy as np
import pytest

import sbls
from sbls._results.layout import Layout

pytest.importorskip("xlsxwriter")
openpyxl = pytest.importorskip("openpyxl")


def sheets(result, path):
    result.save(path)
    book = openpyxl.load_workbook(path)
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def test_the_front_is_the_frame_and_text_stays_text(make, tmp_path):
    labels = ["=1+1", "007", "<r>crème</r>", 2.5]
    domain = sbls.Mixed({"=use": sbls.Bits(1), "kind": sbls.Choices(labels, 2)})
    result = make(
        [[0.1, 5], [1 / 3, 2]],
        solutions=np.array([[1, 0, 1], [1, 2, 3]]),
        objective_names=("{=A1}", "cost"),
        _layout=Layout.of(domain, domain.variables),
        proved=True,
        gap=0,
    )
    book = sheets(result, tmp_path / "front.XLSX")
    assert book["Front"] == [
        ["{=A1}", "cost", "chosen", "=use[0]", "kind[0]", "kind[1]"],
        [0.1, 5, "=use[0]", 1, "=1+1", "007"],
        [pytest.approx(1 / 3), 2, "=use[0]", 1, "<r>crème</r> ", 2.5],
    ]
    assert ["Quality", "proved to be the whole front"] in book["About"]


def test_more_variables_than_columns_are_listed(make, tmp_path, monkeypatch):
    monkeypatch.setattr("sbls._results.workbook._MOST_ROWS", 2)
    solutions = np.zeros((2, 20_000), np.int32)
    solutions[[0, 0, 1], [5, 19_999, 7]] = 1, -4, 2
    book = sheets(make([[1, 2], [2, 1]], solutions=solutions), tmp_path / "front.xlsx")
    assert book["Front"] == [["f1", "f2"], [1, 2], [2, 1]]
    assert book["Variables"][1:] == [[2, "x5", 1], [2, "x19999", -4]]
    assert book["Variables 2"][1:] == [[3, "x7", 2]]


def test_an_empty_front(make, tmp_path):
    book = sheets(make(np.empty((0, 2))), tmp_path / "front.xlsx")
    assert len(book["Front"]) == 1
    assert ["Front", "empty: no feasible solution was found"] in book["About"]
