"""The page, as its reader uses it in a real browser."""

import csv
import dataclasses
import shutil
import sys

import numpy as np
import pytest

import sbls
from point_sets import sphere
from sbls._results.layout import Layout

pytest.importorskip("plotly")

MARKUP = '</script><img src=x onerror="document.title=1"><b>&amp;'
ITEMS = ("tent", "=stove; big", MARKUP, "crème")
OFFERS = [[0, 1000], [7, 2000], [9, 6000], [10, 11000]]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        try:
            yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except api.Error as error:
            pytest.skip(f"no browser: {error.message.splitlines()[0]}")


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page. No script may fail, and nothing may be fetched."""
    page, faults = browser.new_page(viewport={"width": 1400, "height": 1300}), []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request))

    def show(result):
        result.save(tmp_path / "front.html")
        page.goto((tmp_path / "front.html").as_uri())
        if len(result):
            page.wait_for_selector("#values")
        return page

    yield show
    page.close()
    assert faults == []


def says(page, selector, text):
    page.locator(selector).filter(has_text=text).first.wait_for(timeout=20_000)


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end)
    page.mouse.up()


def exported(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return read_csv(download.value.path())


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_click_compare_narrow_and_export(show, make, tmp_path):
    fields = {"variable_names": ITEMS, "objective_names": (MARKUP, "cost"), "name": MARKUP}
    solutions = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 1, 0, 1], [1, 0, 1, 1]], np.int8)
    result = make(OFFERS, maximize=(True, False), solutions=solutions, **fields)
    page = show(result)
    points = [centre(point) for point in page.locator("#plot .point").all()]
    says(page, "#solution h2", "Solution 1")  # the knee

    page.mouse.click(*points[2])
    says(page, "#solution h2", "Solution 2")
    assert page.locator(".chip").all_text_contents() == ["tent", ITEMS[1], "crème"]
    page.get_by_role("button", name="Add to shortlist").click()
    page.get_by_role("button", name="Compare with another").click()
    page.mouse.click(*points[3])
    says(page, "#solution h2", "Solution 3")
    assert page.locator(".chip.a").all_text_contents() == [ITEMS[1]]
    assert page.locator(".chip.b").all_text_contents() == [MARKUP]
    assert page.locator("#values .worse").all_text_contents() == ["+5,00083% worse"]

    assert page.title() == page.locator("h1").text_content() == MARKUP
    assert page.locator("img").count() == 0
    assert page.locator("#plot .xtitle").text_content().startswith(MARKUP[:30])

    (x1, y1), (x3, y3) = points[1], points[3]
    drag(page, (x1 - 9, y1 + 9), (x3 + 9, y3 - 9))
    says(page, "#count", "3 of 4")
    page.get_by_label("cost, at most", exact=True).fill("6000")
    page.keyboard.press("Enter")
    says(page, "#count", "2 of 4")

    result.save(tmp_path / "all.csv")
    header, *rows = read_csv(tmp_path / "all.csv")
    numbered = [["solution", *header]] + [[str(row), *cells] for row, cells in enumerate(rows)]
    assert exported(page, "Export all in range") == [numbered[i] for i in (0, 2, 3)]
    assert exported(page, "Export the shortlist") == [numbered[i] for i in (0, 3)]

    page.get_by_label("cost, at most (slider)").fill("0")
    says(page, "#count", "None of 4")
    page.get_by_role("button", name="Reset").click()
    says(page, "#count", "4 of 4")


def test_ten_thousand_solutions_of_a_mixed_model_in_five_objectives(show, make):
    labels = ["early", "=late", MARKUP]
    domain = sbls.Mixed(shift=sbls.Choices(labels, 6), route=sbls.Permutations(5))
    arrays = [dataclasses.replace(domain.variables[0], shape=(2, 3)), domain.variables[1]]
    solutions = domain.sample(10_000, np.random.default_rng(1))
    result = make(sphere(10_000, 5), solutions=solutions, _layout=Layout.of(domain, arrays))
    page = show(result)

    page.get_by_label("f3, at least", exact=True).fill("0.93")
    page.keyboard.press("Enter")
    inside = np.flatnonzero(result.objectives[:, 2] >= 0.93)
    says(page, "#count", f"{len(inside)} of 10,000")
    assert 1 < len(inside) < 1000

    top = inside[result.objectives[inside, 2].argmax()]
    axis = page.locator("#plot .shapelayer path").nth(2).bounding_box()
    page.mouse.click(axis["x"] + axis["width"] / 2, axis["y"] - 4)
    says(page, "#solution h2", f"Solution {top}")
    solution = result.solution(top)
    assert page.locator(".grid td").all_text_contents() == solution["shift"].ravel().tolist()
    assert page.locator(".chip").all_text_contents() == list(map(str, solution["route"]))

    _, *rows = exported(page, "Export all in range")
    assert [int(row[0]) for row in rows] == inside.tolist()
    assert [float(row[3]) for row in rows] == result.objectives[inside, 2].tolist()
    assert {row[6] for row in rows} == {"early", "'=late", MARKUP}

    page.get_by_role("button", name="Two at a time").click()
    says(page, "#hint", "Click a point")


@pytest.mark.parametrize("width", [1200, 360])
def test_long_names_and_large_numbers_are_not_cut_off(show, make, width):
    names = [f"Cost of the whole programme over {years} years, in euros" for years in (1, 5, 10)]
    page = show(make(sphere(4, 3) * 1e9, objective_names=names))
    page.set_viewport_size({"width": width, "height": 700})
    page.get_by_role("button", name="Compare with another").click()
    page.locator("#rows tbody tr:not(.a) button").first.click()
    says(page, "#values", "B \u2212 A")
    for frame, parts in ("#solution", "#values td"), ("#stage", "#plot [class$=title] text"):
        outer = page.locator(frame).bounding_box()
        boxes = [part.bounding_box() for part in page.locator(parts).all()]
        assert len(boxes) >= 3
        for start, length in ("x", "width"), ("y", "height"):
            assert min(box[start] for box in boxes) >= outer[start]
            assert max(box[start] + box[length] for box in boxes) <= outer[start] + outer[length]


def test_one_solution_and_none(show, make):
    page = show(make([[5]], solutions=np.array([[3, -7]]), proved=True, gap=0))
    assert page.locator(".chip").all_text_contents() == ["x03", "x1-7"]
    assert page.locator(".badge").text_content() == "Proved optimal"
    page = show(make(np.empty((0, 2)), broken={MARKUP: 2.5}))
    says(page, "footer", f"breaks {MARKUP} (by 2.5)")


def test_a_front_too_large_for_a_browser_is_cut_with_a_warning(make, tmp_path, monkeypatch):
    monkeypatch.setattr("sbls._results.page._MOST_POINTS", 3)
    with pytest.warns(UserWarning, match="shows 3 of the 9"):
        make(sphere(9, 2)).save(tmp_path / "front.html")
    assert "3 solutions of the 9 found" in (tmp_path / "front.html").read_text("utf-8")


def test_the_missing_extra_is_named(make, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(sbls.MissingExtraError, match=r"sbls\[plot\]"):
        make(OFFERS).save(tmp_path / "front.html")


def test_items_that_two_solutions_share_are_listed_once(show, make):
    page = show(make(OFFERS[:2], solutions=np.ones((2, 4), np.int8), variable_names=ITEMS))
    page.locator("#rows tbody tr:not(.a) button").click(modifiers=["Shift"])
    says(page, ".array h3", "Items the same in both")
    assert page.locator(".array p").all_text_contents() == ["4 of 4 chosen"]
