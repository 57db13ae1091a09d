"""Draws the pictures in docs/images again, but for that of the peers. It needs Chromium."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mrcfile
import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs/images"
sys.path.insert(0, str(ROOT / "tests"))
from browser import Browser  # noqa: E402
from manual import TUTORIAL, blocks, run_shell  # noqa: E402

from maps import save_map, turn  # noqa: E402


def screenshot(element) -> Image.Image:
    return Image.open(io.BytesIO(element.screenshot_as_png)).convert("RGB")


def save(picture: Image.Image, name: str) -> None:
    picture.quantize(dither=Image.Dither.NONE).save(IMAGES / name, optimize=True)


def draw_reports(page: Browser) -> None:
    page.open("Class2D/run_report.html", (1000, 900))
    page.run("document.getElementById('grid').style.setProperty('--tile', '170px')")
    for number in range(1, 9):
        page[f"#class-{number} .picture"].click()
    save(screenshot(page["body"]), "report.png")

    page.open("Refine3D/run_report.html", (1000, 1000))
    page["#surface"].send_keys(page.keys.UP * 4)
    page.run("document.activeElement.blur()")
    page.settle()
    save(screenshot(page["#map .views"]), "map.png")

    sheet = Image.open("demo/particles_and_classes.png").convert("RGB")
    margin = 8
    side = sheet.height - 2 * margin
    whole = Image.new("RGB", (sheet.width + side + margin, sheet.height), "white")
    whole.paste(sheet)
    whole.paste(screenshot(page["#surface-frame"]).resize((side, side)), (sheet.width, margin))
    save(whole, "particles_to_map.png")


def draw_volumes() -> None:
    rng = np.random.default_rng(1)
    chain = rng.normal(0, 2.2, (400, 3)).cumsum(0)
    chain -= chain.mean(0)
    chain *= 55 / np.linalg.norm(chain, axis=1).max()
    save_map("map.mrc", chain + 72, 72)
    clean = mrcfile.read("map.mrc")
    noisy = clean + rng.normal(0, 2 * clean.std(), clean.shape)
    with mrcfile.open("map.mrc", "r+") as file:
        file.data[:] = noisy
    save_map("reference.mrc", chain @ turn(0).T + 72, 96, voxel=1.5)
    run_shell(blocks(ROOT / "docs/volumes.md", "sh").split("sections.png")[0] + "sections.png", ".")
    shutil.copy("sections.png", IMAGES / "volumes.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        run_shell(blocks(TUTORIAL, "sh"), ".")
        subprocess.run([sys.executable, ROOT / "examples/ringing.py"], check=True)
        for name in ("picks.png", "ringing.png", "demo/filters.png", "demo/denoising.png"):
            shutil.copy(name, IMAGES)
        draw_volumes()
        browser = Browser()
        with browser.driver:
            draw_reports(browser)
