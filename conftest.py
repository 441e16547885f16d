"""Settings shared by the unit tests, the doctests and the chapters under nbval."""

import gc
import os
import tempfile
from pathlib import Path

import nbval.plugin
import pytest

# Set before NumPy loads, and inherited by the notebooks' kernels.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).parent
PARTS = ("foundations", "papers", "beyond", "replications")
CHAPTER_FOLDERS = {ROOT / "book" / part for part in PARTS}


# Large libraries make millions of objects that last, which each collection would go through again.
OBJECTS_BETWEEN_COLLECTIONS = 100_000
KERNEL_SETTINGS = f"""
import gc
gc.set_threshold({OBJECTS_BETWEEN_COLLECTIONS})
c.HistoryManager.hist_file = ":memory:"
"""
# pyplot draws each figure once more before it is shown, only to settle its layout.
DRAW_ONCE = """
def _draw_once(modules=__import__("sys").modules):
    if "matplotlib.pyplot" in modules:
        modules["matplotlib.pyplot"].uninstall_repl_displayhook()

get_ipython().events.register("pre_execute", _draw_once)
"""
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def pytest_configure(config):
    """Start each chapter's kernel in an empty folder, as a reader who downloads it would."""
    start_kernel = nbval.plugin.RunningKernel
    scratch = tempfile.TemporaryDirectory(prefix="lifetest-chapters-")
    config.add_cleanup(scratch.cleanup)
    # No kernel of the tests runs the user's own start-up files, or writes in their history.
    profile = Path(scratch.name, "ipython", "profile_default")
    (profile / "startup").mkdir(parents=True)
    (profile / "startup" / "draw_once.py").write_text(DRAW_ONCE)
    (profile / "ipython_kernel_config.py").write_text(KERNEL_SETTINGS)
    os.environ["IPYTHONDIR"] = str(profile.parent)

    def start_elsewhere(name, cwd, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TQDM_DISABLE", "1")  # A slow machine must not add a bar to the output.
            kernel = start_kernel(name, cwd=tempfile.mkdtemp(dir=scratch.name), **options)
        # IPython finds a cell's silencing semicolon in the history, which nbval turns off.
        execute = kernel.kc.execute
        kernel.kc.execute = lambda code, **how: execute(code, **how | {"store_history": True})
        return kernel

    nbval.plugin.RunningKernel = start_elsewhere


def pytest_ignore_collect(collection_path):
    """Under book/, collect the chapters alone: its modules are imported by another name."""
    if collection_path.is_file() and collection_path.is_relative_to(ROOT / "book"):
        is_chapter = (
            collection_path.suffix == ".ipynb" and collection_path.parent in CHAPTER_FOLDERS
        )
        return None if is_chapter else True
    return None


def pytest_collectstart(collector):
    """Leave glued numbers out of nbval's comparison: many are Monte Carlo results."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/papermill.record/text/plain",)


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    import numpy as np

    import lifetest as lt

    doctest_namespace.update(lt=lt, np=np)
