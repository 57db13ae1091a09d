import os
from pathlib import Path

import hypothesis
import numpy as np
import pytest

hypothesis.settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    """The public files that docs/development.md lists."""
    if not os.environ.get("FDHT_TEST_DATA"):
        pytest.skip("FDHT_TEST_DATA is not set")
    return Path(os.environ["FDHT_TEST_DATA"]).resolve()
