import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="module")
def client():
    """A Dask cluster of worker processes on loopback."""
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        # The scheduler serves HTTP all the same, so each cluster needs its own port.
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        yield client
