"""Reads a run's report, and makes the files of runs that no program has to compute."""

import base64
import io
import json
import re
from pathlib import Path

import numpy as np
from files import loop, mrc, names, optics, write
from PIL import Image


def data_in(html):
    return json.loads(re.search(r'application/json">(.*?)</script>', html, re.S)[1])


def read_page(path):
    return data_in(Path(path).read_text("utf-8"))


def picture(address):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))), float)


def tiles(address):
    """The square images of a picture in the page."""
    strip = picture(address)
    return strip.reshape(-1, strip.shape[1], strip.shape[1])


def voxels(card):
    shades = np.frombuffer(base64.b64decode(card["voxels"]), "u1").reshape((card["side"],) * 3)
    return card["lowest"] + shades / 255 * (card["highest"] - card["lowest"])


def figures(page):
    return {figure["name"]: figure["values"] for figure in page["classes"]["figures"]}


def facts(page):
    return {fact["name"]: fact["value"] for fact in page["facts"]}


def write_run(prefix, classes, images, pixel=2.0, more="", model=None, **columns):
    """RELION's files for 2-D averages, or for a stack of maps. `more` ends the model file."""
    Path(prefix).parent.mkdir(exist_ok=True, parents=True)
    if classes.ndim == 3:
        write(f"{prefix}_classes.mrcs", mrc(classes, pixel_size=pixel))
        files = names(len(classes), "project/" + Path(prefix).name + "_classes.mrcs")
    else:
        files = [f"{prefix}_class{k + 1:03}.mrc" for k in range(len(classes))]
        for name, volume in zip(files, classes, strict=True):
            write(name, mrc(volume, pixel_size=pixel))
    general = f"_rlnReferenceDimensionality {classes.ndim - 1}\n_rlnPixelSize {pixel}\n"
    rows = loop("model_classes", ReferenceImage=files, **model or {})
    write(f"{prefix}_model.star", f"data_model_general\n{general}\n{rows}{more}")
    write("stack.mrcs", mrc(images))
    rows = loop("particles", ImageName=names(len(images), "stack.mrcs"), OpticsGroup=1, **columns)
    size = images.shape[-1]
    write(f"{prefix}_data.star", optics(ImagePixelSize=pixel * classes.shape[-1] / size) + rows)
