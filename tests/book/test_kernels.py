"""nbval still bites in the kernels that `tests/plugins/kernels.py` starts."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

pytestmark = pytest.mark.slow

PLUGINS = Path(__file__).parents[1] / "plugins"


def cell(source, printed):
    output = v4.new_output("stream", text=f"{printed}\n")
    return v4.new_code_cell(source, outputs=[output], execution_count=1)


def test_a_changed_output_fails_and_no_chapter_sees_another(tmp_path):
    fresh = "import os, scipy; print(os.listdir(), hasattr(scipy, 'seen'))"
    leave = "; scipy.seen = open('left', 'w')"
    cells = [cell(fresh + leave, "[] False"), cell("print(1 + 1)", 3), cell("assert False", "")]
    for name in ("one", "two"):
        nbformat.write(v4.new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
    options = ["--nbval", "--nbval-current-env", "-p", "kernels", "-o", f"pythonpath='{PLUGINS}'"]
    command = [sys.executable, "-m", "pytest", "-q", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.startswith(".FF.FF "), run.stdout + run.stderr
