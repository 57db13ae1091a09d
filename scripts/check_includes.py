"""Fails on an include that points the wrong way. Usage: check_includes.py [ROOT]"""

import re
import sys
from pathlib import Path

# Each folder of src, with its public headers. It may use only itself and those before it.
LAYERS = {
    "support": ["data_error", "limits", "options", "view"],
    "math": [],
    "simd": ["version"],
    "pixels": ["ctf", "images", "noise"],
    "harmonics": [],
    "disk": ["basis"],
    "ball": ["ball"],
    "estimate": ["align", "align_maps", "covariance", "deconvolution", "fdht"],
    "cuda": ["cuda"],
    "io": [],
    "particles": ["classify", "particles", "passes"],
}
# These use only the public headers of those.
PUBLIC_ONLY = {"estimate": ["disk", "ball"], "io": ["disk", "ball", "estimate", "cuda"]}


def layer_of(path: str) -> str | None:
    """Of a path as an include spells it."""
    folder, _, rest = path.partition("/")
    if folder == "fdht":
        return next((name for name, own in LAYERS.items() if Path(rest).stem in own), None)
    return folder if folder in LAYERS and ".." not in rest else None


def problem(path: str, included: str) -> str | None:
    user, used = layer_of(path), layer_of(included)
    if user is None or used is None:
        return f"{included if user else path} is in no layer; see LAYERS in {Path(__file__).name}"
    if list(LAYERS).index(used) > list(LAYERS).index(user):
        return f"{user} may not use {used}, which comes after it"
    if not included.startswith("fdht/"):
        if path.startswith("fdht/"):
            return "a public header may include only public ones"
        if used in PUBLIC_ONLY.get(user, []):
            return f"{user} may use only the public headers of {used}"
    return None


def main(root: Path) -> int:
    ours = "|".join(["fdht", *LAYERS])
    pattern = re.compile(rf'\s*#\s*include\s*(?:"(.+?)"|<((?:{ours})/.+?)>)')
    status = 0
    for top in (root / "include", root / "src"):
        for file in sorted([*top.rglob("*.[ch]pp"), *top.rglob("*.cu")]):
            for number, line in enumerate(file.read_text("utf-8").splitlines(), 1):
                match = pattern.match(line)
                if match and (
                    why := problem(file.relative_to(top).as_posix(), match[1] or match[2])
                ):
                    print(f"{file.relative_to(root)}:{number}: {line.strip()}: {why}")
                    status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]))
