"""Tables of items in workbooks and data frames."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pytest

import sbls

PLAN = [
    ["Plans for next year"],
    [],
    [None, "No.", "Project", None, "Profit", "Unit\ncost", "Start"],
    [None, 1, "Bridge", None, 1.234, 0.1 + 0.2, datetime.date(2031, 1, 2)],
    [None, 2, "School", None, "2,5 €", 4, None],
    [],
    [None, 3, 2031, None, -7, True, "soon"],
    [None, "Total", None, None, -3.266, None],
    [None, None, "Budget", None, None, 5],
    [None, "Prices of May"],
]
COLUMNS = {"maximize": "profit", "minimize": "unit cost"}


def values(problem):
    return problem.evaluate(np.eye(problem.n)).tolist()


@pytest.fixture
def xlsx(tmp_path):
    pytest.importorskip("python_calamine")
    xlsxwriter = pytest.importorskip("xlsxwriter")

    def write(hidden=(), filtered=(), **sheets):
        with xlsxwriter.Workbook(tmp_path / "plan", {"default_date_format": "d/m/yy"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    for column, cell in enumerate(row):
                        if isinstance(cell, tuple):
                            sheet.write_formula(number, column, cell[0], None, cell[1])
                        else:
                            sheet.write(number, column, cell)
                for number in filtered:
                    sheet.set_row(number, options={"hidden": True})
                if name in hidden:
                    sheet.hide()
        return tmp_path / "plan"

    return write


def check_plan(path, place):
    with pytest.warns(UserWarning, match=f"{place}, row (8|9|10): ") as seen:
        problem = sbls.read(path, **COLUMNS)
    assert len(seen) == 3 and seen[0].filename == __file__
    assert problem.variable_names == ("Bridge", "School", "2031")
    assert values(problem) == [[1.234, 0.3], [2.5, 4], [-7, 1]]


def test_a_sheet_as_people_have_it(xlsx):
    check_plan(xlsx(Notes=[["Read me"]], Empty=[], Plan=PLAN), "sheet 'Plan'")


def test_an_open_document(tmp_path):
    pytest.importorskip("python_calamine")
    pytest.importorskip("odf")
    rows = [row + [None] * (7 - len(row)) for row in PLAN]
    frame = pd.DataFrame(rows, dtype=object)
    frame.to_excel(tmp_path / "a.ods", header=False, index=False, engine="odf")
    check_plan(tmp_path / "a.ods", "a.ods, sheet 'Sheet1'")


def test_choosing_a_sheet(xlsx):
    tables = {name: [["profit"], [k]] for k, name in enumerate(["A", "Next Year", "Old"])}
    path = xlsx(hidden=["Old"], **tables)
    assert values(sbls.read(path, maximize="profit", sheet="next year")) == [[1]]
    assert values(sbls.read(path, "items", maximize="profit", sheet="Old")) == [[2]]
    with pytest.warns(UserWarning, match="sheet 'A': .* but 'Next Year' would fit too"):
        assert values(sbls.read(path, maximize="profit")) == [[0]]
    with pytest.raises(sbls.InputError, match="no sheet 'B', only 'A', 'Next Year', 'Old'"):
        sbls.read(path, maximize="profit", sheet="B")
    with pytest.raises(sbls.InputError, match="the format 'mps' needs text"):
        sbls.read(path, "mps")


def test_formulas_give_their_values(xlsx):
    def read(value):
        return sbls.read(
            xlsx(A=[["n", "m", "profit"], ["a", 1, ("=2*3", value)]]), maximize="profit"
        )

    assert values(read(6)) == [[6]]
    with pytest.warns(UserWarning, match="formulas were never calculated"):
        read(0)
    with pytest.raises(sbls.InputError, match=r"sheet 'A', row 2: .*'profit'.* holds an error"):
        read("#DIV/0!")


def test_merged_headers_and_groups(xlsx):
    rows = [
        ["Region", "Scheme", "Profit", "Cost", None, "Needs"],
        [None, None, None, 2031, 2032, "Staff"],
        ["North", "Bridge", 10, 4, 5, 1],
        [None, "School", 7, 3, 6, 2],
        [None] * 7 + ["Rate", 0.05],
    ]
    with pytest.warns(UserWarning, match="row 5: 'Rate' is beside the table"):
        problem = sbls.read(xlsx(Plan=rows), maximize="profit", minimize=["cost 2032", "staff"])
    assert problem.objective_names == ("Profit", "Cost 2032", "Staff")
    assert problem.variable_names == ("Bridge", "School")
    assert values(problem) == [[10, 5, 1], [7, 6, 2]]
    with pytest.raises(sbls.InputError, match=r"'Cost' heads several columns: .* 'Cost 2031'"):
        sbls.read(xlsx(Plan=rows), minimize="cost")


def test_hidden_rows_count_and_the_total_of_the_others_does_not(xlsx):
    rows = [
        ["name", "profit"],
        ["a", 1],
        ["b", 2],
        ["c", 4],
        ["Total", ("=SUBTOTAL(109,B2:B4)", 5)],
    ]
    with pytest.warns(UserWarning, match="hidden rows|the totals are no item") as seen:
        problem = sbls.read(xlsx(filtered=[2], Plan=rows), maximize="profit")
    assert problem.variable_names == ("a", "b", "c") and len(seen) == 2


def test_hidden_rows_of_an_open_document(tmp_path):
    pytest.importorskip("python_calamine")
    table = pytest.importorskip("odf.table")
    with pd.ExcelWriter(tmp_path / "a.ods", engine="odf") as writer:
        pd.DataFrame({"profit": [1, 2]}).to_excel(writer, index=False)
        writer.book.getElementsByType(table.TableRow)[1].setAttribute("visibility", "filter")
    with pytest.warns(UserWarning, match="hidden rows"):
        assert sbls.read(tmp_path / "a.ods", maximize="profit").n == 2


def test_a_cut_workbook_is_refused(xlsx):
    path = xlsx(Plan=PLAN)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(sbls.InputError, match="plan: the workbook can't be read"):
        sbls.read(path, **COLUMNS)


def test_a_data_frame():
    frame = pd.DataFrame(
        {
            "Profit": np.array([0.1, 1.234], np.float32),
            "risk": pd.array([1, 2], "Int64"),
            "cost": [decimal.Decimal("1.500"), "2.5"],
            2031: [True, False],
            "note": [None, "late"],
        },
        index=["Bridge", "School"],
    )
    before = frame.copy()
    assert sbls.read(frame, maximize="profit").name == ""
    problem = sbls.read(frame, maximize=["profit", "2031"], minimize="risk", limit="cost <= 3")
    assert problem.variable_names == ("Bridge", "School")
    assert values(problem) == [[0.1, 1, 1], [1.234, 0, 2]] and problem.violation([1, 1]) == 1
    assert sbls.read(frame.reset_index(), maximize="risk").variable_names == ("Bridge", "School")
    pd.testing.assert_frame_equal(frame, before)
    frame.loc["School", "risk"] = None
    with pytest.raises(sbls.InputError, match=r"data frame, row 1: .*'risk', the cell is empty"):
        sbls.read(frame, minimize="risk")
    with pytest.raises(sbls.InputError, match="data frame: there is no column 'gain'"):
        sbls.read(frame, minimize="gain")
