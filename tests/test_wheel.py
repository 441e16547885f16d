"""The built wheel works outside the checkout, with its declared dependencies and no others."""

import json
import os
import shutil
import subprocess
import sys
import venv
from importlib import metadata
from pathlib import Path

import pytest
from openpyxl import Workbook
from packaging.requirements import Requirement

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")]

ROOT = Path(__file__).parents[1]
ROWS = [["Hours", "Mode"], [10, "wear"], [30, "wear"], [60, "Suspended"]]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def link_dependencies(distribution, packages):
    """Link in what `distribution` requires, which is quicker than fetching it again."""
    for requirement in map(Requirement, distribution.requires or []):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        dependency = metadata.distribution(requirement.name)
        for name in {file.parts[0] for file in dependency.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(dependency.locate_file(name))
        link_dependencies(dependency, packages)


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """Install the wheel in an empty environment, and return that environment's scripts."""
    folder = tmp_path_factory.mktemp("wheel")
    # Building from a copy leaves nothing in the checkout, and no stale build/ can help.
    source = folder / "source"
    leftovers = shutil.ignore_patterns("__pycache__", "*.egg-info", "*.ipynb")
    for name in ("lib", "book"):
        shutil.copytree(ROOT / name, source / name, ignore=leftovers)
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, cwd=folder)
    shutil.rmtree(source)

    venv.create(folder / "venv", symlinks=True)
    scripts = folder / "venv" / "bin"
    (packages,) = folder.glob("venv/lib/*/site-packages")
    (wheel,) = folder.glob("*.whl")
    (built,) = metadata.distributions(path=[str(wheel)])
    link_dependencies(built, packages)
    # With no index, pip fails unless what is linked meets every declared requirement.
    pip = (sys.executable, "-m", "pip", "--python", folder / "venv")
    run(*pip, "install", "--no-index", "--no-compile", wheel, cwd=folder)
    yield scripts
    shutil.rmtree(folder)


def test_the_data_sets_load_without_the_books_dependencies(scripts, tmp_path):
    code = """
import importlib.util, json, lifetest as lt
book = ["jupyter_book", "sphinx", "IPython", "jinja2", "sympy", "lifelines", "pytest"]
print(json.dumps({
    "file": lt.__file__,
    "found": [name for name in book if importlib.util.find_spec(name)],
    "units": {name: getattr(lt.datasets, name)().units for name in lt.datasets.__all__},
}))
"""
    result = json.loads(run(scripts / "python", "-c", code, cwd=tmp_path))
    assert Path(result["file"]).is_relative_to(scripts.parent)
    assert result["found"] == []
    assert result["units"] == {
        "bearing_cage": 1703,
        "integrated_circuits": 4156,
        "appliances": 36,
        "appliances_hybrid": 36,
        "class_h": 40,
        "class_h_by_mode": 120,
        "device_a": 165,
        "insulating_fluid": 41,
        "liver": 36,
        "mgus": 1373,
        "prostate": 496,
        "transistors": 370,
    }


def test_the_command_fits_a_workbook(scripts, tmp_path):
    book = Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    command = (scripts / "lifetest", "fit", "log.xlsx", "--family=exponential", "--json")
    parameters = json.loads(run(*command, cwd=tmp_path))["parameters"]
    assert parameters["wear.rate"]["estimate"] == pytest.approx(2 / 100)


def test_the_example_the_posterior_and_the_report_have_what_they_need(scripts, tmp_path):
    (example,) = scripts.parent.glob("lib/*/site-packages/lifetest_book/examples/pumps.csv")
    options = ("--skip-rows=125", "--empty=masked", "--pool", "--posterior", "--report=log.html")
    run(scripts / "python", "-m", "lifetest", "fit", example, *options, cwd=tmp_path)
    assert "<img" in (tmp_path / "log.html").read_text(encoding="utf-8")
