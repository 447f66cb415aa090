"""The saved page, in Chromium with no network. Each wait is for a state of the page, never for a time."""

import shutil

import numpy as np
import pytest

from scalinglp import LinearProgram, plots

go = pytest.importorskip("plotly.graph_objects")
playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium or Chrome on the PATH")

NAMES = ["<b>R&D</b> $a$ &lt;", "</script><a href='x'>%{x}é", "one<br>line"]
PLOT = "document.querySelector('.js-plotly-plot')"
SCENE = f"{PLOT}._fullLayout.scene._scene"
READY = ".explorer[aria-busy=false]"
TIMEOUT_MS = 120_000
expect = playwright.expect
expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        # WebGL in software, for machines with no graphics card.
        flags = ["--enable-unsafe-swiftshader", "--no-first-run", "--disable-quic", "--disable-sync"]
        flags += ["--disable-background-networking", "--disable-component-update"]
        yield driver.chromium.launch(executable_path=CHROMIUM, args=flags)


@pytest.fixture
def opened(browser, tmp_path):
    path, pages, requests, errors = tmp_path / "page.html", [], [], []

    def open_page(figure, width=900, height=720, ready=READY, **device):
        page = browser.new_page(offline=True, viewport={"width": width, "height": height}, **device)
        pages.append(page)
        page.set_default_timeout(TIMEOUT_MS)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        path.write_text(figure, encoding="utf-8") if isinstance(figure, str) else figure.write_html(path)
        page.goto(path.as_uri())
        page.wait_for_selector(ready)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert ({url for url in requests if not url.startswith("blob:")}, errors) == ({path.as_uri()}, [])


def middle(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def plant(**names):
    return LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max", **names)


def solid(**names):
    A = [[1, 1, 2], [2, 0, 3], [2, 1, 3], [0, 1, 0]]
    lp = LinearProgram([3, 2, 4], A, row_upper=[4, 5, 7, 3], sense="max", **names)
    return plots.explore(lp, start=[0.7, 0.7, 0.5], dummy_variables=[1, 2, 5, 10, 30])


def pixel_of(page, point):
    """By plotly's own account: a label with no text marks the point on the screen."""
    label = dict(zip("xyz", point, strict=False), text=" ", showarrow=False)
    key = "scene.annotations" if len(point) == 3 else "annotations"
    page.evaluate(f"change => Plotly.relayout({PLOT}, change).then(() => 0)", {key: [label]})
    page.wait_for_selector(".annotation-text-g rect")
    return np.array(
        page.evaluate(
            """() => { const box = document.querySelector('.annotation-text-g rect').getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2]; }"""
        )
    )


def hover_lines(page, pixel):
    page.mouse.move(*(pixel + 1))
    page.mouse.move(*pixel)
    lines = "[...document.querySelectorAll('.hovertext .line')].map(line => line.textContent)"
    return page.wait_for_function(f"{lines}.length && {lines}").json_value()


def wait_for_path(page, p):
    name = f"projective, p = {p:,}"
    page.wait_for_function(f"{PLOT}.data.some(trace => trace.name == '{name}' && trace.visible)")


def pixels_apart(page):
    paths = [path for path in page.locator(".scatterlayer .trace").all() if path.locator(".point").count()]
    affine, projective = (middle(path.locator(".point").nth(3)) for path in paths[-2:])
    return abs(affine - projective).sum()


def test_the_page_explains_itself_and_the_keyboard_moves_p(opened):
    page = opened(plots.explore(plant(name="plant", column_names=["doors", "windows"])))
    heading = "plant: maximise 3 doors + 5 windows, optimal value 36"
    assert page.title().startswith(heading) and page.get_by_role("heading").text_content() == heading
    expect(page.locator("header p")).to_contain_text(["iterates", "dummy variables"])
    expect(page.locator(".textpoint")).to_have_text(["start"])
    assert page.locator(".modebar-btn[data-title*='Share']").count() == 0
    assert pixels_apart(page) > 50
    slider = page.get_by_role("slider", name="dummy variables p")
    for _ in range(12):
        page.keyboard.press("Tab")
        if slider.evaluate("slider => slider === document.activeElement"):
            break
    page.keyboard.press("ArrowRight")
    wait_for_path(page, 2)
    page.keyboard.press("End")
    wait_for_path(page, 10**6)
    expect(page.locator("label")).to_have_text("dummy variables p = 1,000,000")
    assert pixels_apart(page) < 2
    affine, projective = page.locator(".outcomes p:visible").all_text_contents()
    assert affine.split(":")[1] == projective.split(":")[1]


@pytest.mark.parametrize(("width", "height", "least"), [(390, 800, (290, 350)), (1920, 1080, (1200, 850))])
def test_the_picture_fills_the_screen_and_keeps_still_in_a_drag(opened, width, height, least):
    # At p = 0 this LP has no path, and the reason takes more lines.
    figure = plots.explore(LinearProgram([1, 2]), dummy_variables=[0, 1, 10**6])
    page = opened(figure, width, height, is_mobile=width < 500)
    overflow = "({scrollWidth: w, scrollHeight: h}) => [w - innerWidth, h - innerHeight, innerWidth]"
    assert page.locator("html").evaluate(overflow) == [0, 0, width]

    def places():
        return [page.locator(part).bounding_box() for part in (".nsewdrag", ".textpoint", "input")]

    picture, _, rail = before = places()
    assert picture["width"] > least[0] and picture["height"] > least[1]
    page.mouse.move(*middle(page.locator("input")))
    page.mouse.down()
    for x, p in (rail["x"] + 1, 0), (rail["x"] + rail["width"] - 1, 10**6):
        page.mouse.move(x, rail["y"] + rail["height"] / 2)
        wait_for_path(page, p)
        assert places() == before


def test_hover_gives_the_facts_and_names_stay_text(opened):
    lp = plant(name=NAMES[0], column_names=NAMES[:2], row_names=NAMES)
    page = opened(plots.explore(lp, start=[1, 1], dummy_variables=[1]))
    assert page.locator("h1").text_content().startswith(f"{NAMES[0]}: maximise 3 {NAMES[0]} + 5 {NAMES[1]}")
    assert [page.locator(title).text_content() for title in (".xtitle", ".ytitle")] == NAMES[:2]
    for point, limit in [
        ((3.8, 3.3), f"{NAMES[2]}: 3 {NAMES[0]} + 2 {NAMES[1]} ≤ 18"),
        ((0.4, 6), f"{NAMES[1]}: 2 {NAMES[1]} ≤ 12"),
        ((0, 5), f"{NAMES[0]} ≥ 0"),
    ]:
        page.mouse.move(*pixel_of(page, point))
        expect(page.locator(".side p:visible")).to_have_text(limit)
    page.mouse.move(*pixel_of(page, (0.5, 4)))
    expect(page.locator(".side")).to_be_hidden()
    lines = hover_lines(page, middle(page.locator(".scatterlayer .trace").last.locator(".point").nth(2)))
    assert lines[0] == "projective, p = 1, iterate 2"
    assert 8 < float(lines[1].removeprefix("value ")) < 36 < float(lines[2].removeprefix("upper bound "))
    assert [line.split(" = ")[0] for line in lines[3:] if "direction" in line] == NAMES[:2]
    assert page.locator(".explorer a[href], svg a").count() == 0


def test_a_solids_faces_answer_and_hide_nothing(opened):
    page = opened(solid(column_names=NAMES))
    page.mouse.move(*pixel_of(page, (0.7, 0.3, 1.2)))
    expect(page.locator(".side p:visible")).to_have_text(f"row 1: 2 {NAMES[0]} + 3 {NAMES[2]} ≤ 5")
    lines = hover_lines(page, pixel_of(page, (0.7, 0.7, 0.5)))
    assert lines[0].endswith("iterate 0")
    assert lines[1] == "value 5.5"
    assert [line.split(" = ")[0] for line in lines[3:]] == NAMES
    expect(page.locator(".side")).to_be_hidden()


def test_every_iterate_of_a_solid_answers_as_an_iterate(opened):
    figure = solid()
    page = opened(figure, 700, 600)
    (path,) = figure.select_traces({"name": "affine"})
    notes = "[...document.querySelectorAll('.hovertext, .side p')].filter(note => note.checkVisibility())"
    for point in list(zip(path.x, path.y, path.z, strict=True))[:10]:
        page.mouse.move(2, 2)
        page.mouse.move(*pixel_of(page, point))
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        (note,) = page.wait_for_function(
            f"{notes}.length && {notes}.map(note => note.textContent)"
        ).json_value()
        assert "iterate" in note


def test_arrow_keys_need_no_focus_and_back_leaves_the_slider_true(opened):
    page = opened(plots.explore(plant(), dummy_variables=[0, 1, 5, 100]))
    for key, p in ("ArrowRight", 5), ("ArrowRight", 100), ("ArrowRight", 100), ("ArrowLeft", 5):
        page.keyboard.press(key)
        wait_for_path(page, p)
    page.locator("input").press("ArrowRight")
    wait_for_path(page, 100)
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector(READY)
    p = [0, 1, 5, 100][int(page.locator("input").input_value())]
    shown = page.evaluate(f"{PLOT}.data.filter(trace => trace.visible === true).map(trace => trace.name)")
    assert f"projective, p = {p}" in shown and page.locator("label").text_content().endswith(f"p = {p}")


def test_a_solid_keeps_its_view(opened):
    page = opened(solid(), 600, 600, has_touch=True)
    x, y = middle(page.locator(".stage"))
    touch = page.context.new_cdp_session(page)

    def eye():
        return np.array(page.evaluate(f"Object.values({SCENE}.getCamera().eye)"))

    def wheel():
        page.mouse.move(x, y)
        page.mouse.wheel(0, 40)

    def drag_out():
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(2, y, steps=3)
        page.mouse.up()

    def swipe():
        for kind, shift in ("Start", 0), ("Move", 40), ("Move", 80), ("End", None):
            points = [] if shift is None else [{"x": x + shift, "y": y}]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    def next_p():
        page.locator("input").press("ArrowRight")
        wait_for_path(page, int(page.locator("label").text_content().split()[-1]))

    def show_central_path():
        page.locator(".legend .traces", has_text="central path").locator(".legendtoggle").click()
        page.wait_for_function(
            f"{PLOT}._fullData.find(trace => trace.name == 'central path').visible === true"
        )

    def use_the_toolbar():
        page.locator(".modebar-btn[data-title='Pan']").click()
        page.wait_for_function(f"{PLOT}._fullLayout.scene.dragmode == 'pan'")

    steps = [(wheel, next_p), (drag_out, next_p), (swipe, next_p), (wheel, show_central_path)]
    for gesture, change in [*steps, (wheel, use_the_toolbar)]:
        before = eye()
        # After a redraw, plotly's camera has a key frame ahead of it, and ignores gestures until then.
        page.wait_for_function(f"performance.now() > {SCENE}.camera.view.lastT() + 5")
        gesture()
        page.wait_for_function(f"was => Math.abs({SCENE}.getCamera().eye.x - was) > 1e-3", arg=before[0])
        # The camera coasts until its first key frame after the gesture.
        page.wait_for_function(
            f"end => {SCENE}.camera.view.lastT() > end", arg=page.evaluate("performance.now()")
        )
        turned = eye()
        change()
        assert eye() == pytest.approx(turned, rel=1e-5), gesture.__name__


def test_a_notebooks_frame_holds_the_page(opened):
    frame = plots.explore(LinearProgram([-1, -1], [[1, -1]], row_upper=1))._repr_html_()
    inner = opened(f"<meta charset=utf-8>{frame}", ready="iframe").frame_locator("iframe")
    expect(inner.locator(f"{READY} h1")).to_have_text("minimise −x[0] − x[1], unbounded")
    expect(inner.locator(".outcomes p")).to_contain_text(["affine: unbounded", "projective: no path"])


def test_the_bare_figure_has_plotlys_slider(opened):
    page = opened(go.Figure(plots.explore(plant(), dummy_variables=[1, 10**6])), height=800, ready=".legend")
    before, rail = (page.locator(part).bounding_box() for part in (".nsewdrag", ".slider-rail-touch-rect"))
    page.mouse.click(rail["x"] + rail["width"] - 2, rail["y"] + 10)
    wait_for_path(page, 10**6)
    assert pixels_apart(page) < 2
    assert page.locator(".nsewdrag").bounding_box() == before
