"""Fails on an include that points the wrong way. Usage: check_includes.py [ROOT]"""

import re
import sys
from pathlib import Path

# Each folder of src, with its public headers. It may use only itself and those before it. A file
# belongs to the deepest of these folders that holds it.
LAYERS = {
    "support": ["data_error", "limits", "options", "view"],
    "math": [],
    "simd": ["version"],
    "pixels": ["ctf", "images", "noise"],
    "harmonics": [],
    "disk": ["basis"],
    "ball": ["ball"],
    "cuda": ["cuda"],
    "estimate": ["align", "deconvolution"],
    "estimate/covariance": ["covariance"],
    "estimate/class2d": [],
    "estimate/map_align": ["align_maps"],
    "estimate/reconstruction": [],
    "estimate/projection": ["fdht", "project"],
    "io": [],
    "draw": [],
    "job": ["job"],
    "maps": ["fsc", "map_commands"],
    "particles/tables/dialects": [],
    "particles/tables": ["particles"],
    "particles/set": [],
    "particles/checks": [],
    "particles/prepare": [],
    "particles/write": [],
    "particles/passes/common": ["classify", "cluster", "commands", "passes", "refine"],
    "particles/passes/pca": [],
    "particles/passes/denoise": [],
    "particles/passes/report": [],
    "particles/passes/classify": [],
    "particles/passes/refine": [],
    "particles/passes/align": [],
    "particles/passes": [],
    "particles/passes/select": [],
}
# Each of these folders uses only the public headers of the folders in its list.
PUBLIC_ONLY = {
    "ball": ["disk"],
    "estimate": ["harmonics", "disk", "ball"],
    "io": ["harmonics", "disk", "ball", "estimate"],
    "draw": ["harmonics", "disk", "ball", "estimate"],
}
FRONT_ENDS = ["cli", "python/bindings"]
# The demo simulates particles and draws pictures, for which there is no public interface.
MAY_USE_ANY_HEADER = "cli/demo/"
GENERATED = "report_template.hpp"
FOLDERS = {layer.partition("/")[0] for layer in LAYERS}
INCLUDE = re.compile(rf'\s*#\s*include\s*(?:"(.+?)"|<((?:fdht|{"|".join(FOLDERS)})/.+?)>)')


def layer_of(path: str) -> str | None:
    """Returns the layer of a path, as an include spells it."""
    if path.startswith("fdht/"):
        return next((name for name, own in LAYERS.items() if Path(path).stem in own), None)
    holders = [name for name in LAYERS if path.startswith(name + "/") and ".." not in path]
    return max(holders, key=len, default=None)


def library_problem(path: str, included: str) -> str | None:
    if included == GENERATED:
        return None
    user, used = layer_of(path), layer_of(included)
    if user is None or used is None:
        return f"{included if user else path} is in no layer; see LAYERS in {Path(__file__).name}"
    if list(LAYERS).index(used) > list(LAYERS).index(user):
        return f"{user} may not use {used}, which comes after it"
    if used == "cuda" and user != "cuda":
        return "only cuda may use cuda, which is a library of its own"
    if not included.startswith("fdht/"):
        if path.startswith("fdht/"):
            return "a public header may include only public ones"
        if used.partition("/")[0] in PUBLIC_ONLY.get(user.partition("/")[0], []):
            return f"{user} may use only the public headers of {used}"
    return None


def front_end_problem(path: str, included: str) -> str | None:
    is_private = included.partition("/")[0] in {*FOLDERS, ".."}
    if is_private and not path.startswith(MAY_USE_ANY_HEADER):
        return "a front end may use only public headers"
    return None


def main(root: Path) -> int:
    status = 0
    for top in ("include", "src", *FRONT_ENDS):
        for file in sorted([*(root / top).rglob("*.[ch]pp"), *(root / top).rglob("*.cu")]):
            for number, line in enumerate(file.read_text("utf-8").splitlines(), 1):
                if not (match := INCLUDE.match(line)):
                    continue
                included = match[1] or match[2]
                if top in FRONT_ENDS:
                    why = front_end_problem(file.relative_to(root).as_posix(), included)
                else:
                    why = library_problem(file.relative_to(root / top).as_posix(), included)
                if why:
                    print(f"{file.relative_to(root)}:{number}: {line.strip()}: {why}")
                    status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]))
