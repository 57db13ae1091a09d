import importlib

import pytest


@pytest.fixture(scope="session")
def fle_2d():
    return pytest.importorskip("fle_2d")


@pytest.fixture(scope="session")
def aspire(tmp_path_factory):
    """ASPIRE makes folders as it is imported, so it is first pointed at a temporary one."""
    folder = tmp_path_factory.mktemp("aspire")
    (folder / "config.yaml").write_text(
        f"logging: {{log_dir: '{folder}', log_exceptions: 0, tqdm_disable: true,\n"
        "  console_level: CRITICAL, log_file_level: WARNING}\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ASPIREDIR", str(folder))
        patch.setenv("MPLCONFIGDIR", str(folder))
        module = pytest.importorskip("aspire")
        importlib.import_module("aspire.basis")
        yield module


@pytest.fixture(scope="session")
def drop_in(aspire):
    return importlib.import_module("fdht.compat.aspire").FLEBasis2D
