"""A build runs a notebook again when its numbers could have changed, and only then."""

import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml
from jupyter_book.cli.main import main

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
CODE = """
import lifetest as lt
with open({log!r}, "a") as log:
    log.write("ran ")
print("mean life", lt.Distribution("exponential", {{"rate": 4}}).mean_life())
"""


class Project:
    """A book of one notebook, with its own copy of the library."""

    def __init__(self, folder):
        self.folder, self.log, self.library = folder / "book", folder / "log", folder / "lib"
        shutil.copytree(ROOT / "lib" / "lifetest", self.library / "lifetest")
        self.folder.mkdir()
        config = {
            "execute": yaml.safe_load((ROOT / "_config.yml").read_text())["execute"],
            "sphinx": {"local_extensions": {"executed": str(ROOT / "book" / "_ext")}},
        }
        (self.folder / "_config.yml").write_text(yaml.safe_dump(config))
        (self.folder / "_toc.yml").write_text("format: jb-book\nroot: page\n")

    def write(self, paragraph, more_code=""):
        code = nbformat.v4.new_code_cell(CODE.format(log=str(self.log)) + more_code)
        cells = [nbformat.v4.new_markdown_cell(f"# Title\n\n{paragraph}"), code]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), self.folder / "page.ipynb")

    def build(self):
        """Return the page, and how many times the notebook has run in all."""
        main(["build", str(self.folder), "-q"], standalone_mode=False)
        page = (self.folder / "_build" / "html" / "page.html").read_text(encoding="utf-8")
        return page, self.log.read_text().count("ran")


@pytest.fixture
def executed(tmp_path, monkeypatch):
    """The extension, which finds the two packages in `tmp_path`, as its kernels do."""
    monkeypatch.syspath_prepend(ROOT / "book" / "_ext")
    import executed

    homes = {"lifetest": tmp_path / "lib", "lifetest_book": tmp_path / "support"}
    monkeypatch.setattr(executed, "find_spec", lambda x: SimpleNamespace(origin=homes[x] / "x"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(homes["lifetest"]), *sys.path]))
    monkeypatch.setenv("TQDM_DISABLE", "1")  # The extension sets it, and this undoes that.
    return executed


def test_only_a_change_that_can_alter_a_number_runs_the_notebook(tmp_path, executed):
    project = Project(tmp_path)
    project.write("First words.")
    page, runs = project.build()
    assert "mean life 0.25" in page and runs == 1

    project.write("Second words.")
    page, runs = project.build()
    assert "Second words." in page and "mean life 0.25" in page and runs == 1

    family = project.library / "lifetest" / "families" / "exponential.py"
    family.write_text(family.read_text().replace("return 1 / rate", "return 3 / rate"))
    page, runs = project.build()
    assert "mean life 0.75" in page and runs == 2

    project.write("Second words.", "assert False")
    with pytest.raises(RuntimeError, match="error in building"):
        project.build()


@pytest.mark.parametrize(
    "name", ["requirements.txt", "support/a.py", "support/published/a.csv", "lib/data/a.csv"]
)
def test_the_digest_covers_the_pins_the_support_code_and_the_data(name, tmp_path, executed):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    digests = set()
    for text in ("1", "2"):
        (tmp_path / name).write_text(text)
        digests.add(executed._digest_of_inputs(tmp_path))
    assert len(digests) == 2
