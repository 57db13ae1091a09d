"""The examples of docs/gpu.md run."""

import numpy as np
from manual import ROOT, blocks
from reference import error


def test_examples(torch_gpu, driver):
    script, names = blocks(ROOT / "docs/gpu.md", "py"), {}
    if driver is not None:  # Only a real GPU has PyTorch's graphs.
        script = script.replace('"cuda"', '"cpu"').partition("graph =")[0]
        script += "coefficients = basis.analyze(images)"
    exec(script, names)
    exact = names["basis"].analyze(torch_gpu.download(names["images"]))
    assert error(torch_gpu.download(names["coefficients"]), exact) <= 1e-4
    assert np.isfinite(torch_gpu.download(names["turned"])).all()
