"""A Sphinx extension that runs the notebooks on every core, and again only when it must.

A notebook's outputs are kept under a digest of its code cells and of everything that they can
read: the library, the book's support code and data, and the installed packages.
"""

import gc
import hashlib
import json
import os
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from lifetest_book.support.execute import run
from lifetest_book.support.stamp import digest_of_files

_NEVER_READ_BY_CODE = {".ipynb", ".md", ".bib", ".css", ".pyc"}


def _digest_of_inputs(project: Path) -> str:
    specs = (find_spec(package) for package in ("lifetest", "lifetest_book"))
    folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    inputs = [
        sys.version,
        [digest_of_files(folder, "**/*", but=_NEVER_READ_BY_CODE) for folder in folders],
        digest_of_files(project, "requirements.txt"),
        sorted((each.name, each.version) for each in distributions()),
    ]
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


def _code_cells(notebook: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


class _Outputs:
    """The outputs of one build's notebooks, each read from disk or on its way from a kernel."""

    def __init__(self, app: Sphinx) -> None:
        self.folder = Path(app.srcdir) / "_build" / "executed"
        self.inputs = _digest_of_inputs(Path(app.srcdir))
        self.pool = ThreadPoolExecutor(os.cpu_count())  # Each thread waits on its own kernel.
        self.pending: dict[str, Future[list]] = {}

    def outdated(self, app: Sphinx, env: Any, *_: set[str]) -> set[str]:
        """Every page is read again if what the code reads has changed."""
        before, env.lifetest_inputs = getattr(env, "lifetest_inputs", None), self.inputs
        return set() if before == self.inputs else set(env.found_docs)

    def start(self, app: Sphinx, env: Any, docnames: list[str]) -> None:
        """Start the notebooks, longest first, and have Sphinx read the other pages meanwhile."""
        paths = {name: Path(env.doc2path(name)) for name in docnames}
        notebooks = [name for name in docnames if paths[name].suffix == ".ipynb"]
        notebooks.sort(key=lambda name: -paths[name].stat().st_size)
        self.pending = {x: self.pool.submit(self._outputs, x, paths[x]) for x in notebooks}
        docnames[:] = [name for name in docnames if name not in notebooks] + notebooks

    def insert(self, app: Sphinx, docname: str, source: list[str]) -> None:
        """Put the outputs in place of those that the notebook was saved with."""
        if docname in self.pending:
            notebook = nbformat.reads(source[0], 4)
            try:
                found = self.pending.pop(docname).result()
            except CellExecutionError as error:
                raise SphinxError(f"{docname} failed.\n{error}") from None
            for cell, outputs in zip(_code_cells(notebook), found, strict=True):
                cell.outputs = nbformat.from_dict(outputs)
            source[0] = nbformat.writes(notebook)

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        self.pool.shutdown(cancel_futures=True)

    def _outputs(self, docname: str, path: Path) -> list:
        notebook, kept = nbformat.read(path, 4), self.folder / f"{docname}.json"
        code = [
            (cell.source, "raises-exception" in cell.metadata.get("tags", []))
            for cell in _code_cells(notebook)
        ]
        key = hashlib.sha256(json.dumps([self.inputs, code]).encode()).hexdigest()
        if kept.exists() and (stored := json.loads(kept.read_bytes()))["key"] == key:
            return stored["outputs"]
        print(f"Executing {docname}", flush=True)
        outputs = [cell.outputs for cell in _code_cells(run(notebook))]
        kept.parent.mkdir(parents=True, exist_ok=True)
        draft = kept.with_suffix(".part")
        draft.write_text(json.dumps({"key": key, "outputs": outputs}), encoding="utf-8")
        draft.replace(kept)
        return outputs


def _write_everything(app: Sphinx, env: Any) -> set[str]:
    """Write every page again, on every core, so that no link, number or title goes stale."""
    app.parallel = os.cpu_count() or 1  # Only now: some extensions cannot read in parallel.
    return set(env.found_docs)


def _connect(app: Sphinx) -> None:
    gc.set_threshold(100_000)  # Sphinx makes millions of nodes, and frees few of them.
    if app.config.nb_execution_mode != "off":
        outputs = _Outputs(app)
        app.connect("env-get-outdated", outputs.outdated)
        app.connect("env-before-read-docs", outputs.start)
        app.connect("source-read", outputs.insert)
        app.connect("build-finished", outputs.finish)
        app.connect("env-updated", _write_everything)


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TQDM_DISABLE"] = "1"  # For the kernels of the pages that MyST-NB runs itself.
    app.connect("builder-inited", _connect)
    return {"parallel_read_safe": False}
