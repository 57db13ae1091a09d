"""The report, as a user meets it in Chromium."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from browser import LAPTOP, Browser
from files import read_star
from pages import write_run
from scipy import ndimage
from simulation import members

pytestmark = pytest.mark.slow

COUNTS = [5, 9, 2, 7, 0, 4, 8, 1, 3, 6, 11, 10]
RESOLUTIONS = [9, 30, 12, 8, 999, 20, 15, 40, 10, 11, 14, 13]


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium, request):
    yield chromium
    chromium.keep_screenshot(request.node.name)
    chromium.run("try { sessionStorage.clear(); } catch {}")
    assert chromium.problems() == []


@pytest.fixture
def _classes(fdht, page, rng):
    numbers = rng.permutation(np.repeat(np.arange(1, 13), COUNTS))
    write_run(
        "run",
        rng.standard_normal((12, 32, 32)),
        rng.standard_normal((len(numbers), 32, 32)),
        model={"EstimatedResolution": RESOLUTIONS},
        ClassNumber=numbers,
        MicrographName=np.where(numbers == 2, "bad.mrc", "good.mrc"),
        DefocusU=np.where(numbers == 2, 30000, 10000),
    )
    fdht("report", "run")
    page.open("run_report.html")


def order(page):
    return [int(card.get_attribute("id").removeprefix("class-")) for card in page.all(".card")]


def paste(fdht, page):
    """Runs the line on the page, and returns the class of each particle that it keeps."""
    subprocess.run(["bash", "-c", page.value("#line").replace("fdht", fdht.path, 1)], check=True)
    (written,) = Path().rglob("run_good.star")
    return np.array(read_star(written)["particles"]["ClassNumber"], int)


@pytest.mark.usefixtures("_classes")
def test_clicks_give_the_line_that_selects(fdht, page):
    assert (page.value("#line"), page["#copy"].is_enabled()) == ("", False)
    for number in (7, 1, 3, 2, 11, 3):
        page[f"#class-{number} .picture"].click()
    assert page["#count"].text == "4 of 12 classes, 33 of 66 particles (50%)"
    assert page.value("#line") == "fdht select run --keep 1-2,7,11 -o run_good.star"
    kept = paste(fdht, page)
    assert (len(kept), set(kept)) == (33, {1, 2, 7, 11})

    page["#copy"].click()
    page.wait_until(lambda: page["#copy"].text == "Copied")
    page.driver.refresh()
    page.run("document.body.prepend(document.createElement('textarea'))")
    page["textarea"].send_keys(page.keys.CONTROL, "v")
    assert page.value("textarea") == page.value("#line") != ""
    page["#invert"].click()
    assert "--keep 3-6,8-10,12 " in page.value("#line")
    page["#all"].click()
    assert "--keep 1-12 " in page.value("#line")
    page["#none"].click()
    assert page.all(".selected") == []


@pytest.mark.usefixtures("_classes")
def test_good_offers_what_the_command_would_keep(fdht, page):
    page["#good"].click()
    fdht("select", "run", "--good", "-o", "chosen.star")
    kept = paste(fdht, page)
    assert list(kept) == [int(k) for k in read_star("chosen.star")["particles"]["ClassNumber"]]
    assert 2 not in kept
    page["#class-2 .caption"].click()
    assert "it reaches only 30 Å" in page["#details"].text


@pytest.mark.usefixtures("_classes")
def test_sorting_and_a_range_in_that_order(page):
    assert order(page) == list(range(1, 13))
    page["#sort"].send_keys("Particles")
    assert order(page) == list(1 + np.argsort(COUNTS)[::-1])
    page["#sort"].send_keys(page.keys.DOWN)
    assert order(page) == list(1 + np.argsort(RESOLUTIONS))
    page["#class-4 .picture"].click()
    shift = page.keys.SHIFT
    page.actions().key_down(shift).click(page["#class-10 .picture"]).key_up(shift).perform()
    assert "--keep 1,4,9-10 " in page.value("#line")
    page["#reverse"].click()
    assert order(page) == [*1 + np.argsort(RESOLUTIONS)[-2::-1], 5]
    page["#sort"].send_keys(page.keys.DOWN * 2)
    assert "3 µm" in page[".card"].text


@pytest.mark.usefixtures("_classes")
def test_the_keyboard_alone(page):
    keys = page.keys
    for _ in range(15):
        page.press(keys.TAB)
        if page.all(".card :focus"):
            break
    columns = sum(card.rect["y"] == page[".card"].rect["y"] for card in page.all(".card"))
    page.press(" ", keys.DOWN, " ", keys.END, keys.RIGHT, " ", keys.HOME, keys.RIGHT, keys.ENTER)
    assert f"--keep 1,{columns + 1},12 " in page.value("#line")
    assert page["#details-title"].text == "Class 2"
    page.press(keys.RIGHT, " ", keys.ESCAPE)
    page.settle()
    assert not page["#details"].is_displayed()
    page.press(keys.RIGHT, " ")
    assert f"--keep 1,3-4,{columns + 1},12 " in page.value("#line")


@pytest.mark.usefixtures("_classes")
def test_a_class_opens(page):
    page["#class-2 .caption"].click()
    assert len(page.all(".member")) == 9
    assert "100%, against 13.6% of all\nbad.mrc" in page["#details"].text
    defoci = [bar.rect["height"] for bar in page.all(".spreads > :first-child .of-class")]
    assert np.count_nonzero(defoci) == 1
    assert np.argmax(defoci) > 20
    shown = [page.pixels(f".member:nth-child({i})")[30:70, 30:70].ravel() for i in range(1, 10)]
    assert np.abs(np.corrcoef(shown) - np.eye(9)).max() < 0.9
    box = page["#details"].rect
    assert box["y"] + box["height"] <= LAPTOP[1]
    assert page.all(".selected") == []


@pytest.mark.usefixtures("_classes")
@pytest.mark.parametrize("width", [1366, 480])
def test_the_page_fits_and_its_scale_bar_is_true(page, width):
    page.open("run_report.html", (width, LAPTOP[1]))
    assert page.run("return document.body.scrollWidth") <= width
    bar, average = page[".card .scale-bar"], page[".card img"]
    assert bar.text == "10 Å"
    assert bar.rect["width"] / average.rect["width"] == pytest.approx(10 / 64, abs=0.01)
    assert average.rect["y"] + average.rect["height"] < LAPTOP[1]


@pytest.mark.parametrize("odd", ["", "\udcff\t"], ids=["printable", "unprintable"])
def test_names_stay_text(fdht, page, odd):
    markup = "</script><img src=x onerror=alert(1)><!--&amp;"
    folder = f"-<b>$(touch hit) `ls` é\\{odd}'s"
    made = members(count=100)
    made.save(columns=made.ctfs | {"MicrographName": [f'"{markup}"', "b.mrc"] * 50})
    shutil.copy("a.star", "<i>a.star")
    fdht("classify", "<i>a.star", "--classes", 2, "--passes", 2, "--diameter", 30, "-o", "run")
    os.mkdir(folder)
    for name in os.listdir():
        if name.startswith("run_"):
            shutil.move(name, os.path.join(folder, name))
    fdht("report", "-o", "page.html", "--", f"{folder}/run")
    page.open("page.html")
    assert "<b>$(touch hit)" in page["h1"].text
    assert "'<i>a.star'" in page["#facts"].text
    assert "--diameter" in page["#warnings"].text
    assert page["#warnings"].rect["y"] < page["#facts"].rect["y"] < page["#grid"].rect["y"]
    page["#class-1 .picture"].click()
    assert set(paste(fdht, page)) == {1}
    assert not os.path.exists("hit")
    page["#class-1 .caption"].click()
    assert markup in page["#details"].text
    assert page.all("i, header b, img[src=x]") == []


def balls(side, places):
    """A map with a ball at each (x, y, z, radius), in voxels from the centre."""
    z, y, x = np.indices((side,) * 3) - side // 2
    depths = [r - np.sqrt((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2) for a, b, c, r in places]
    return 1 / (1 + np.exp(-2.5 * np.max(depths, 0)))


def spots(page):
    """The right, up and radius in Å of what the surface shows, smallest first."""
    picture, bar = page.pixels("#surface"), page["#surface-frame .scale-bar"]
    unit = float(bar.text.split()[0]) / bar.rect["width"]
    picture[-45:] = 0  # The scale bar is there.
    found, count = ndimage.label(ndimage.binary_opening(picture > 15, iterations=3))
    places = [np.argwhere(found == k + 1) + 0.5 - len(picture) / 2 for k in range(count)]
    measured = [(p[:, 1].mean(), -p[:, 0].mean(), np.sqrt(len(p) / np.pi)) for p in places]
    return unit * np.array(sorted(measured, key=lambda spot: spot[2]))


@pytest.mark.parametrize("side", [48, 49, 96])
def test_the_surface_turns_and_keeps_its_hand(fdht, page, rng, side):
    places = np.array([[12, 2, -4, 2.5], [-3, 13, -10, 3.5], [-6, -7, 8, 5]])
    write_run("run", balls(side, places)[None], rng.standard_normal((3, 16, 16)), pixel=2.0)
    fdht("report", "run")
    page.open("run_report.html", (1366, 900))
    x, y, z, radii = 2 * places.T

    def shows(right, up):
        return np.abs(spots(page) - np.stack([right, up, radii], 1)).max() < 0.8

    assert shows(x, y)
    # What is nearer moves with the key, or with the pointer.
    page["#surface"].send_keys(page.keys.RIGHT * 6)
    assert shows(z, y)
    page["[data-view=z]"].click()
    half = round(page["#surface"].rect["width"] / 2)
    drag = page.actions().move_to_element_with_offset(page["#surface"], 0, half // 2)
    drag.click_and_hold().move_by_offset(0, -half).release().perform()
    assert shows(x, z)
    page["[data-view=x]"].click()
    page["#surface"].send_keys("-")
    assert shows(y, z)
    page["#level"].send_keys(page.keys.END)
    assert len(spots(page)) == 0


def test_the_nearer_ball_hides_the_farther(fdht, page, rng):
    maps = np.array([balls(48, [[0, 0, 12 * sign, 3], [0, 0, -12 * sign, 9]]) for sign in (1, -1)])
    write_run("run", maps, rng.standard_normal((2, 16, 16)), ClassNumber=[1, 2])
    fdht("report", "run")
    page.open("run_report.html", (1366, 900))

    def sharpest_edge():
        picture = page.pixels("#surface")
        middle, reach = len(picture) // 2, len(picture) // 8
        return np.abs(np.diff(picture[middle, middle - reach : middle + reach])).max()

    assert sharpest_edge() > 20
    page["#which-map"].send_keys(page.keys.DOWN)
    assert sharpest_edge() < 5


def test_each_3d_class_is_shown_whole_and_as_its_thumbnail_has_it(fdht, page, rng):
    maps = np.array([balls(48, [[2, 1, 0, 4]]), balls(48, [[2, 1, 0, 4], [-6, 17, 0, 3]])])
    write_run("run", maps, rng.standard_normal((3, 16, 16)), ClassNumber=[1, 1, 2])
    fdht("report", "run")
    page.open("run_report.html", (1366, 900))
    assert len(spots(page)) == 1
    page.run("scrollTo(0, 0)")
    page["#class-2 .picture"].click()
    assert np.abs(spots(page) - [[-12, 34, 6], [4, 2, 8]]).max() < 0.8
    thumbnail = page.pixels("#class-2 img")
    assert thumbnail[int(len(thumbnail) * 6.5 / 48), int(len(thumbnail) * 18.5 / 48)] > 100


def test_sections_scroll(fdht, page, rng):
    write_run("run", balls(32, [[8, -6, 4, 2]])[None], rng.standard_normal((3, 16, 16)))
    fdht("report", "run")
    page.open("run_report.html", (1366, 900))

    def bright_place():
        picture = page.pixels("#section")[:-45]
        rows, columns = np.nonzero(picture > 128)
        scale = 32 / picture.shape[1]
        return [scale * columns.mean() - 16.5, 15.5 - scale * rows.mean()] if len(rows) else None

    assert bright_place() is None
    for _ in range(4):
        page.wheel("#section", -9)
    assert bright_place() == pytest.approx([8, -6], abs=0.2)
    assert page["#depth-value"].text == "8 Å; x right, y up"
    page["#axis"].send_keys("x")
    page["#depth"].send_keys(page.keys.RIGHT * 4)
    assert bright_place() == pytest.approx([-6, 4], abs=0.2)


def test_a_refinement_shows_all_its_parts(page, refined):
    _, run = refined("D2")
    page.open(f"{run.prefix}_report.html", (1366, 1600))
    assert "no warnings" in page["#warnings"].text
    for part in ("#surface", "#section", "#correlation img", "#directions img", "#pairs img"):
        assert page.pixels(part).std() > 10
