import warnings

import numpy as np
import pytest

import sbls


@pytest.fixture
def read(tmp_path):
    def read(content, saved_as="utf-8", **options):
        path = tmp_path / "items.csv"
        path.write_bytes(content.encode(saved_as))
        return sbls.read(path, **options or {"maximize": "profit"})

    return read


def profits(problem):
    return problem.evaluate(np.eye(problem.n))[:, 0].tolist()


@pytest.mark.parametrize(
    "content",
    [
        "name,profit\na,1234.5\nb,-2\n",
        "NAME;Profit \na;1234,5\nb;-2\n",
        'sep=;\nName;Profit\n"a";"1.234,50 €"\nb;-2,00 €\n',
        'name,profit\na,"$1,234.50"\nb,($2.00)\n',
        'name,profit\na,"1234,5"\nb,-2\n',
        "name\tprofit\na\t1\u202f234,5\nb\t\u22122\n",
        "name;profit\na;CHF 1\u2019234.50\nb;2-\n",
        "Plans, 2031; draft\n\n;;\n;name;profit;\n;a;1,2345E+03;\n;;;\n;b;-200%;\n;;;\n",
        "Profit,,\nid,name,profit\n1,a,1234.5\nid,name,profit\n2,b,-2\n",
        'profit, note, item\n1234.5, "two\nlines, here", a\n-2,, b',
        "profit|what\n1234.5|a\n-2|b\n",
    ],
)
def test_tables_as_people_save_them(read, content):
    problem = read(content)
    assert profits(problem) == [1234.5, -2]
    assert problem.variable_names == ("a", "b")


def test_an_ambiguous_number_needs_evidence_or_the_option(read):
    table = "name;profit;cost\na;1.234;1\nb;950;2\n"
    with pytest.raises(sbls.InputError, match=r"line 2: .*could be 1.234 or 1234.*decimal"):
        read(table)
    assert profits(read(table, maximize="profit", decimal=",")) == [1234, 950]
    assert profits(read(table + "c;1;2,5\n", maximize="profit", minimize="cost")) == [1234, 950, 1]
    assert profits(read(table + "c;0.5;3\n")) == [1.234, 950, 0.5]
    assert profits(read(table.replace(";", ","))) == [1.234, 950]


def test_dates_and_notes_are_no_evidence(read):
    with pytest.raises(sbls.InputError, match="could be"):
        read("name;profit;start;note\na;1.234;1.2.2031;4.5\nb;950;12.10.2031;\n")


def test_totals_and_notes_are_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match="line [25]") as caught:
        problem = read("name,profit\nNorth,\na,1\nb,2\nTotal,3\n")
    assert (problem.variable_names, len(caught)) == (("a", "b"), 2)
    with pytest.warns(UserWarning, match="line 4: 'Total' does not hold the totals"):
        assert read("name,profit\na,1\nb,2\nTotal,5\n").n == 3


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Müller", "Crème brûlée")),
        ("cp1251", ("Строительство моста", "Ремонт дороги и школы")),
        ("cp932", ("新しい橋の建設", "道路と学校の修理")),
    ],
)
def test_legacy_code_pages(read, encoding, names):
    table = "name,profit\n{},1\n{},2\n".format(*names)
    with pytest.warns(UserWarning, match="give the encoding"):
        assert read(table, encoding).variable_names == names
    assert read(table, encoding, maximize="profit", encoding=encoding).variable_names == names


@pytest.mark.parametrize(
    "limit",
    [
        ["unit cost <= 4.5", "1 <= count <= 1"],
        "Unit_Cost≤4.5, count == 1",
        {"unit cost": 4.5, "count": (1, 1)},
    ],
)
def test_limits(read, limit):
    table = "name,Profit,Risk,Unit cost\na,1,5,2\na,2,6,3\n"
    problem = read(table, maximize="profit,count", minimize=["risk"], limit=limit)
    assert problem.objective_names == ("Profit", "count", "Risk")
    assert problem.maximize == (True, True, False)
    assert problem.broken([1, 1]) == {"Unit cost": 0.5, "count": 1}
    assert problem.variable_names == ("a (line 2)", "a (line 3)")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("name,gain\na,1\n", {}, "line 1: there is no column 'profit', only 'name', 'gain'"),
        ("name,gain\na,1\n", {"names": "name"}, "name the columns .* 'name', 'gain'"),
        ("profit,Profit\n1,1\n", {}, "2 columns"),
        ("name,profit\n", {}, "no items"),
        (
            "name,profit,cost\na,1,1\nb,,2\n",
            {},
            "line 3: in the column 'profit', the cell is empty",
        ),
        ("name,profit\na,#N/A\n", {}, "line 2: .*'#N/A' is not a number"),
        ("name,profit\na,1,5\n", {}, "line 2: the row has 3 cells"),
        ("name;profit\na;1,5\nb;2.5\n", {}, "line 3: .* decimal mark"),
        ('name,profit\na,1\n"b,2\nc,3\n', {}, "line 3: a quotation mark"),
        ("name,profit\na,1\n", {"limit": "profit < 3"}, "a limit is written as"),
        ("name,profit\na,1\n", {"limit": "profit <= 1,000"}, "a limit is written as"),
    ],
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(sbls.InputError, match=message):
        read(content, **options)


def test_names_from_mixed_sources(tmp_path):
    path = tmp_path / "items.csv"
    path.write_bytes("name,profit\nZoe\u0308 à Köln,1\n".encode() + "café,2\n".encode("cp1252"))
    with pytest.warns(UserWarning, match="mixed"):
        assert sbls.read(path, maximize="profit").variable_names == ("Zoë à Köln", "café")


@pytest.mark.parametrize(
    "rows",
    [
        "a,1,5\nb,2,7\nSubtotal,3,12\nc,4,1\nSubtotal,4,1\nGrand total,7,13",
        "a,1,5\nb,2,7\nc,4,1\nTotal of all projects,7,\nAverage,2.333,4.333",
        "-,[EUR],points\na,1,5\nb,2,7\nc,4,1",
        "Total,7,13\na,1,5\nb,2,7\nc,4,1",
        "a,1,5\nb,2,7\nc,4,1\n,7,13",
        "a,1,5\nb,2,7\nc,4,1\nSum:,7,4.3\nBudget,,9",
        "a,1,5\nb,2,7\nc,4,1\nAll projects,7,13",
        "a,1,5\nb,2,7\nc,4,1\nRazem,7,13",
        "a,1,5\nb,2,7\n,3,12\nc,4,1\n,4,1",
        "a,1,5\nb,2,7\nc,4,1\n,0,0\n,0,0\n,0,0\n,0,0\nTotal,7,13",
        "a,1,5\nb,2,7\nc,4,1\n\nBudget,,9",
        "a,1,5\nb,2,7\nc,4,1\n\nAssumption,Value,Source\nRate,5%,bank",
    ],
)
def test_totals_units_and_notes_wherever_they_stand(read, rows):
    with pytest.warns(UserWarning, match="no item"):
        problem = read(f"name,profit,risk\n{rows}\n", maximize="profit", minimize="risk")
    assert problem.variable_names == ("a", "b", "c")


def test_an_item_may_mention_a_total(read):
    with warnings.catch_warnings(action="error"):
        assert read("name,profit\nRoof,5\nTotal renovation,5\nMean Street,1\n").n == 3


def test_a_last_item_that_holds_the_sums_is_pointed_out(read):
    with pytest.warns(UserWarning, match="line 5: 'Programme' holds the sums"):
        assert read("name,profit\na,1\nb,2\nc,4\nProgramme,7\n").n == 4


def test_an_item_that_lacks_a_number_is_no_note(read):
    with pytest.raises(sbls.InputError, match=r"line 4: .*the cell is empty"):
        read("name,profit,risk\na,1,5\n\nb,,7\nc,4,1\n")


def test_a_header_may_be_named_without_its_unit(read):
    table = "Plans for the coming year\nname,Profit (k$),Cost [EUR],Cost [h]\na,1,2,3\n"
    problem = read(table, maximize="profit", minimize="cost [h]")
    assert problem.objective_names == ("Profit (k$)", "Cost [h]")
    with pytest.raises(sbls.InputError, match="2 columns are headed 'cost'"):
        read(table, maximize="cost")


@pytest.mark.parametrize(
    ("bound", "excess"), [("50%", 1999999.5), ("$1,500,000", 5e5), ("1.000", 1999999)]
)
def test_a_bound_may_be_written_as_a_cell_is(read, bound, excess):
    problem = read("name,profit\na,2000000\n", maximize="profit", limit=f"profit <= {bound}")
    assert problem.violation([1]) == excess
