import contextlib

import emulated
import numpy as np
import pytest


class Cupy:
    def __init__(self, cupy):
        self.module, self.array_type = cupy, cupy.ndarray

    def upload(self, values):
        return self.module.array(values, order="C")

    def download(self, array):
        assert isinstance(array, self.array_type)
        return array.get()

    def new_stream(self):
        return self.module.cuda.Stream(non_blocking=True)

    def wait(self):
        self.module.cuda.Device().synchronize()

    @contextlib.contextmanager
    def capture(self):
        """Yields a function that replays the graph, once the block has ended."""
        self.wait()
        with self.new_stream() as stream:
            stream.begin_capture()
            try:
                yield lambda: graph.launch()
            finally:
                graph = stream.end_capture()


class Torch:
    def __init__(self, torch, device):
        self.module, self.device, self.array_type = torch, device, torch.Tensor

    def upload(self, values):
        return self.module.tensor(np.array(values, order="C"), device=self.device)

    def download(self, array):
        assert isinstance(array, self.array_type)
        assert array.device.type == self.device
        return array.cpu().numpy().copy()

    def new_stream(self):
        return self.module.cuda.stream(self.module.cuda.Stream())

    def wait(self):
        self.module.cuda.synchronize()

    @contextlib.contextmanager
    def capture(self):
        graph = self.module.cuda.CUDAGraph()
        with self.module.cuda.graph(graph):
            yield graph.replay


@pytest.fixture
def driver():
    """The controls of the emulated driver, or None on a real GPU."""
    controls = emulated.controls()
    if controls is not None:
        controls.takes_host_arrays = 1
    return controls


@pytest.fixture
def torch_gpu(driver, monkeypatch):
    torch = pytest.importorskip("torch")
    if driver is not None:
        emulated.treat_tensors_as_cuda(monkeypatch)
    elif not torch.cuda.is_available():
        pytest.skip("there is no GPU; make test-torch runs this on the emulated driver")
    return Torch(torch, "cuda" if driver is None else "cpu")


@pytest.fixture
def cupy_gpu(driver, monkeypatch):
    if driver is not None:
        return Cupy(emulated.install_cupy(monkeypatch))
    cupy = pytest.importorskip("cupy", reason="make test-cuda runs this with a stand-in for CuPy")
    if not cupy.cuda.is_available():
        pytest.skip("there is no GPU; make test-cuda runs this on the emulated driver")
    return Cupy(cupy)


@pytest.fixture(params=["cupy_gpu", "torch_gpu"])
def gpu(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def emulator(driver):
    if driver is None:
        pytest.skip("it needs the emulated driver, as make test-cuda gives it")
    return driver


@pytest.fixture
def real_gpu(gpu, driver):
    if driver is not None:
        pytest.skip("it needs a real GPU")
    return gpu
