"""Settings shared by the unit tests, the doctests and the chapters under nbval."""

import gc
import os
from pathlib import Path

import pytest

# Set before NumPy loads, and inherited by the notebooks' kernels.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = ["kernels"]

ROOT = Path(__file__).parent
PARTS = ("foundations", "papers", "beyond", "replications")
CHAPTER_FOLDERS = {ROOT / "book" / part for part in PARTS}

# Large libraries make millions of objects that last, which each collection would go through again.
gc.set_threshold(100_000)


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
