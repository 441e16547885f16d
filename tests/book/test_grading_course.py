"""Marking a whole class, with all that students hand in. A tiny assignment keeps it quick."""

import csv
import json
import shutil
import sys

import nbformat
import pytest
from nbformat import v4

from lifetest_book.grading import GradingError, assignments, kernel, submissions
from lifetest_book.grading.__main__ import main

pytestmark = pytest.mark.slow

SECONDS = "5"
DOUBLE, HALVE = "def double(x):\n    return 2 * x", "def halve(x):\n    return x / 2"
OWN = "mine = len(STUDENT_ID)"


def cell(source, id, *, points=None, solution=False, code=True):
    role = {"grade_id": id, "grade": points is not None, "solution": solution}
    role |= {"locked": not solution, "schema_version": 3} | ({"points": points} if points else {})
    return (v4.new_code_cell if code else v4.new_markdown_cell)(
        source, id=id, metadata={"nbgrader": role}
    )


def task(id, solution, test, points):
    hidden = f"# The task {id}\n### BEGIN HIDDEN TESTS\n{test}\n### END HIDDEN TESTS"
    answer = f"### BEGIN SOLUTION\n{solution}\n### END SOLUTION"
    return cell(answer, f"{id}-code", solution=True), cell(hidden, id, points=points)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    cells = [
        cell("# Sums", "title", code=False),
        v4.new_code_cell('STUDENT_ID = ""', id="id"),
        cell("import math", "setup"),
        *task("double", DOUBLE, "assert double(4321) == 8642, 'Not doubled.'", 1),
        *task("halve", HALVE, "assert halve(3) == 1.5", 2),
        *task("own", OWN, "assert mine == len(STUDENT_ID)", 4),
        cell("## Say why", "question", code=False),
        cell("A model answer.", "why", points=8, solution=True, code=False),
    ]
    nbformat.write(v4.new_notebook(cells=cells), folder / "sums.ipynb")
    return folder


def hand_in(path, source, student, **answers):
    """Write the student notebook with these cells replaced; None deletes a cell."""
    notebook = assignments.load(source)["sums"].notebook
    answers = {id.replace("_", "-"): text for id, text in answers.items()}
    answers["id"] = f"STUDENT_ID = {student!r}"
    for each in notebook.cells:
        each.source = answers.get(each.id, each.source)
    notebook.cells = [each for each in notebook.cells if each.source is not None]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def grade(folder, source, *options):
    return main(["grade", str(folder), "--source", str(source), "--timeout", SECONDS, *options])


@pytest.fixture(scope="module")
def marked(tmp_path_factory, source):
    folder = tmp_path_factory.mktemp("class") / "week1"
    right = {"double_code": DOUBLE, "halve_code": HALVE, "own_code": OWN}
    sleep = "import time\ndef double(x):\n    while True:\n        time.sleep(0.1)"
    deaf = "import signal, time\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\ntime.sleep(999)"
    noisy = "import warnings\ndef double(x):\n    warnings.warn('!')\n    print('<b>' * 10**6)\n"
    noisy += "    return 2 * x\ndouble(1)\n%pip install --no-index nothing\ninput()"
    students = {
        "a-crashes": right | {"double_code": "import os\ndef double(x):\n    os._exit(1)"},
        "b-hangs": right | {"double_code": sleep},
        "c-deaf": right | {"halve_code": deaf},
        "d-quits": right | {"double_code": f"{DOUBLE}\nexit()"},
        "e-noisy": right | {"double_code": noisy, "why": "=1+1 <script>alert(1)</script>"},
        "f-blank": {},
        "g-edits": right | {"double_code": "double = abs", "double": "pass", "halve": None},
        "007": right | {"why": "Because."},
    }
    for student, answers in students.items():
        hand_in(folder / student / "sums.ipynb", source, student, **answers)
    hand_in(folder / "h-borrows/sums.ipynb", source, "007", **right | {"own_code": "mine = 3"})
    hand_in(folder / "i-misnames/new/Untitled (2).txt", source, "i-misnames", **right)
    hand_in(folder / "i-misnames/sums.ipynb", source, "i-misnames")
    (folder / "j-corrupt").mkdir()
    (folder / "j-corrupt/sums.ipynb").write_text((folder / "007/sums.ipynb").read_text()[:200])
    (folder / "k-absent").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "_INTERRUPT_SECONDS", 1.0)  # The deaf kernel is waited for in vain.
        assert grade(folder, source) == 0
    return folder.with_name("week1-marked")


@pytest.mark.parametrize(
    ("student", "total", "status", "note"),
    [
        ("007", 7, "marked", "The same code as i-misnames."),
        ("a-crashes", 6, "marked", "hung or crashed: 1"),
        ("b-hangs", 6, "marked", "hung or crashed: 1"),
        ("c-deaf", 5, "marked", "hung or crashed: 1"),
        ("d-quits", 7, "marked", ""),
        ("e-noisy", 7, "marked", ""),
        ("f-blank", 0, "marked", ""),
        ("g-edits", 6, "marked", "Test cells changed or deleted: 2"),
        ("h-borrows", 3, "marked", "gives the id 007"),
        ("i-misnames", 7, "marked", "i-misnames/sums.ipynb is another version"),
        ("j-corrupt", 0, "unreadable", "is damaged"),
        ("k-absent", 0, "missing", ""),
    ],
)
def test_each_student_gets_what_they_earned_whatever_the_others_did(
    marked, student, total, status, note
):
    (row,) = (row for row in rows(marked / "marks.csv") if row["student"] == student)
    assert (float(row["total"]), row["out_of"], row["status"]) == (total, "15", status)
    assert note in row["notes"] and bool(note) == bool(row["notes"])
    assert f"{total} out of 15" in (marked / "feedback" / student / "sums.html").read_text()


def test_feedback_gives_reasons_but_no_secrets(marked):
    pages = {path.parent.name: path.read_text() for path in marked.glob("feedback/*/sums.html")}
    assert "Python crashed or quit." in pages["a-crashes"]
    assert f"Stopped after {SECONDS} seconds." in pages["b-hangs"]
    assert "Not doubled." in pages["g-edits"]
    assert "i-misnames" not in pages["007"]
    assert not any("4321" in page or "model answer" in page for page in pages.values())


def test_what_a_student_writes_or_prints_stays_plain_short_text(marked):
    page = (marked / "feedback/e-noisy/sums.html").read_text()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page
    assert len(page) < 50_000 and "pip install" not in page
    assert rows(marked / "written.csv")[1]["answer"].startswith("'=1+1")


def test_written_marks_survive_a_spreadsheet_and_further_runs(
    marked, source, tmp_path, monkeypatch
):
    folder = shutil.copytree(marked.with_name("week1"), tmp_path / "week1")
    output = shutil.copytree(marked, tmp_path / "week1-marked")
    monkeypatch.setattr(kernel, "run", lambda *_: pytest.fail("Unchanged code was run again."))

    def enter(mark):
        table = rows(marked / "written.csv")
        table[0] |= {"student": "7", "mark": mark, "comment": "- Très bien"}
        with (output / "written.csv").open("w", encoding="cp1252", newline="") as file:
            sheet = csv.DictWriter(file, table[0], delimiter=";")
            sheet.writeheader()
            sheet.writerows(table)

    def standing():
        assert grade(folder, source) == 0
        return [rows(output / "marks.csv")[0][column] for column in ("total", "to_mark")]

    assert standing() == ["7", "8"]
    for slip in ("9", "-1", "nan", "good"):
        enter(slip)
        assert grade(folder, source) == 2
    enter("6,5")
    assert standing() == standing() == ["13.5", "0"]
    assert ">- Très bien" in (output / "feedback/007/sums.html").read_text(encoding="utf-8")

    notebook = folder / "007/sums.ipynb"
    notebook.write_text(notebook.read_text().replace("Because.", "On second thoughts."))
    assert standing() == ["7", "8"]
    assert [row["mark"] for row in rows(output / "written.csv")] == ["", "", "6.5"]


def test_a_notebook_that_lost_its_metadata_is_still_marked(source, tmp_path):
    path = tmp_path / "in/AB12_sums.ipynb"
    hand_in(path, source, "ab12", double_code=DOUBLE, halve_code=HALVE, own_code=OWN, why="So.")
    cells = json.loads(path.read_text())["cells"]
    bare = [{key: each[key] for key in ("cell_type", "source")} for each in cells]
    path.write_text(json.dumps({"cells": bare}), encoding="utf-16")
    assert grade(path.parent, source, "--output", str(tmp_path / "out")) == 0
    (row,) = rows(tmp_path / "out/marks.csv")
    assert (row["student"], row["total"], row["notes"]) == ("ab12", "7", "")
    assert [row["answer"] for row in rows(tmp_path / "out/written.csv")] == ["So."]


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00%PDF", b"[]", b'{"cells": 3}', b'{"cells": [1]}', b"[" * 10**5],
    ids=range(6),
)
def test_a_file_that_is_no_notebook_is_reported(source, tmp_path, content):
    (tmp_path / "s1").mkdir()
    (tmp_path / "s1/sums.ipynb").write_bytes(content)
    (found,), _ = submissions.collect(tmp_path, assignments.load(source))
    assert found.status == "unreadable"


def test_an_assignment_is_known_by_its_cells_and_an_owner_is_not_guessed(tmp_path):
    real = assignments.load()
    (tmp_path / "s1/.ipynb_checkpoints").mkdir(parents=True)
    for file, name in [("s1/garg", "goel"), ("s1/.ipynb_checkpoints/bai", "bai"), ("bai", "bai")]:
        nbformat.write(real[name].notebook, tmp_path / f"{file}.ipynb")
    (found,), (ownerless,) = submissions.collect(tmp_path, real)
    assert (found.student, found.assignment.name) == ("s1", "goel")
    assert ownerless.startswith("bai.ipynb was not marked")


@pytest.mark.skipif(sys.platform != "linux", reason="Memory is limited on Linux only.")
def test_memory_and_crashes_are_limited_and_silence_is_not_a_pass(monkeypatch):
    monkeypatch.setattr(kernel, "MAX_STOPPAGES", 1)
    tests = ["pass", "import os; os._exit(1)", "pass"]
    greedy, silent, crash, last = kernel.run("", [f"x = bytes({kernel.MAX_MEMORY})"], tests, 60)
    assert greedy.error == "MemoryError"
    assert not silent.passed and not silent.error
    assert crash.stopped and last.error.startswith("Not run")


def test_a_fault_in_the_assignments_own_set_up_costs_no_student_marks():
    with pytest.raises(GradingError, match="set-up failed: ModuleNotFoundError"):
        kernel.run("import no_such_package", [], ["pass"], 60)


def test_an_instructors_slip_gets_a_sentence(source, tmp_path, capsys):
    hand_in(tmp_path / "in/s1/sums.ipynb", source, "s1")
    (tmp_path / "empty").mkdir()
    for arguments, message in [
        ((tmp_path / "nowhere", source), "is not a folder"),
        ((tmp_path / "empty", source), "No assignment was found"),
        ((tmp_path / "in", tmp_path / "empty"), "no source notebooks"),
        ((tmp_path / "in", source, "--output", str(tmp_path / "in/out")), "put it outside"),
        ((tmp_path / "in", source, "--timeout", "0"), "seconds above 0"),
    ]:
        assert grade(*arguments) == 2
        assert message in capsys.readouterr().err
