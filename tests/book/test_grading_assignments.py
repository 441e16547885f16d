"""The assignments: what each kind of answer earns, and what students are given.

`answers/NAME.toml` holds a correct answer in another style and, for each test, the likeliest wrong
answers. A wrong answer is a list of edits to the solution: a text, what replaces it, and so on.
"""

import functools
import json
import pickle
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

import lifetest as lt
from lifetest_book.grading import GradingError, assignments, checks, marking, samples, submissions
from lifetest_book.grading.submissions import Cell, Submission

pytestmark = pytest.mark.slow

ASSIGNMENTS = assignments.load()
NAMES = sorted(ASSIGNMENTS)
each_assignment = pytest.mark.parametrize("name", NAMES)
ANSWERS = {
    name: tomllib.loads((Path(__file__).parent / f"answers/{name}.toml").read_text("utf-8"))
    for name in NAMES
}
WRONG = [
    (name, task, mistake)
    for name in NAMES
    for task, mistakes in ANSWERS[name]["wrong"].items()
    for mistake in mistakes
]
# The mistake that each assignment turns on, and its marks. It also spoils the student's own data.
CENTRAL = {
    ("garg", "sampler", "no proposal ratio"): 15,
    ("goel", "masked", "a sum of products"): 15,
    ("pundir", "marginal", "beta given the alphas"): 15,
    ("bai", "cross", "diagonal information"): 10,
    ("bai", "reliability", "a product of Bayes estimates"): 10,
    ("gadhvi", "law", "the wrong denominator"): 15,
    ("curves", "incidence", "one minus Kaplan-Meier"): 15,
    ("accelerated", "predictive", "the mean of theta is plugged in"): 10,
}


@pytest.fixture(scope="module", autouse=True)
def each_fit_once():
    """Every answer meets the same data and the same fits by the library, so keep them."""
    fit, fits = lt.fit, {}

    def kept(data, model, **options):
        key = pickle.dumps([data.to_frame().to_numpy().tolist(), repr(model), options])
        if key not in fits:
            fits[key] = fit(data, model, **options)
        return fits[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lt, "fit", kept)
        for name in ("my_data", "other_data", "paper_data"):
            patch.setattr(samples, name, functools.cache(getattr(samples, name)))
        yield


def solution(name):
    return "\n".join(part.source for part in ASSIGNMENTS[name].of_kind("answer"))


def mistaken(name, task, mistake):
    source, edits = solution(name), ANSWERS[name]["wrong"][task][mistake]
    for right, wrong in zip(edits[::2], edits[1::2], strict=True):
        assert source.count(right) == 1, right
        source = source.replace(right, wrong)
    return source


def run(name, *sources, student="s1"):
    """Run the grader's program in this process, which spares a kernel."""
    cells = [Cell(True, source, None) for source in sources]
    code = marking.program(Submission(student, ASSIGNMENTS[name], "marked", cells=cells))
    namespace = {"__name__": "__main__"}
    for source in [code.setup, *code.cells]:
        try:
            with np.errstate(all="ignore"):
                exec(source, namespace)
        except NotImplementedError:
            continue
    return code, namespace


def failures(name, *sources, student="s1"):
    code, namespace = run(name, *sources, student=student)
    tests = zip(ASSIGNMENTS[name].of_kind("test"), code.tests, strict=True)
    verdicts = {part: checks.run_test(test, namespace) for part, test in tests}
    return {part: reason for part, reason in verdicts.items() if reason is not None}


def lost(name, *sources, student="s1"):
    failed = failures(name, *sources, student=student)
    return {part.id.removeprefix(f"{name}-"): part.points for part in failed}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    paths = assignments.release(tmp_path_factory.mktemp("released"))
    return {path.stem: nbformat.read(path, 4) for path in paths}


@each_assignment
def test_the_solution_gets_full_marks_and_the_unmarked_cells_draw(name):
    plt.close("all")
    cells = [part.source for part in ASSIGNMENTS[name].of_kind("free", "answer")]
    assert failures(name, *cells, student="s2") == {}
    assert plt.get_fignums()
    plt.close("all")


def handed_out_at_b176fad(name, folder, *, metadata=True):
    """Hand in that release's student notebook, with the solution typed into it."""
    with zipfile.ZipFile(Path(__file__).parent / "answers/handed-out-b176fad.zip") as archive:
        cells = json.loads(archive.read(f"{name}.ipynb"))["cells"]
    typed = {part.id: part.source for part in ASSIGNMENTS[name].of_kind("answer", "written")}
    typed[f"{name}-id"] = 'STUDENT_ID = "s2"'
    for cell in cells:
        cell["source"] = typed.get(cell["id"], cell["source"])
        if not metadata:
            del cell["id"], cell["metadata"]
    (folder / "s2.ipynb").write_text(json.dumps({"cells": cells}))
    (work,), _ = submissions.collect(folder, ASSIGNMENTS)
    return work


@pytest.mark.parametrize("metadata", [True, False])
@pytest.mark.parametrize("name", ["garg", "goel", "pundir", "bai", "gadhvi"])
def test_a_notebook_of_the_last_release_runs_what_the_solution_does(name, metadata, tmp_path):
    work = handed_out_at_b176fad(name, tmp_path, metadata=metadata)
    today = [Cell(part.is_code, part.source, part) for part in ASSIGNMENTS[name].parts]
    assert marking.program(work) == marking.program(
        Submission("s2", ASSIGNMENTS[name], "marked", cells=today)
    )
    assert [mark.points for mark in marking.written_answers(work)] == [None, None]


def test_a_notebook_of_the_last_release_gets_full_marks_in_a_kernel(tmp_path):
    result = marking.mark(handed_out_at_b176fad("pundir", tmp_path), 300, tmp_path / "runs")
    assert [mark.comment for mark in result.tests if mark.comment] == result.notes == []
    assert (result.total, result.awaited, result.out_of) == (80, 20, 100)
    assert [outcome.error for _, outcome in result.cells if outcome.error] == []
    assert any(outcome.images for _, outcome in result.cells)


@each_assignment
def test_a_blank_gets_no_marks(name):
    blank = [part.released for part in ASSIGNMENTS[name].of_kind("answer")]
    assert sum(lost(name, *blank).values()) == 80


@each_assignment
def test_functions_that_return_a_constant_get_no_marks(name):
    functions = re.findall(r"^def (\w+)", solution(name), re.MULTILINE)
    assert sum(lost(name, *(f"{each} = lambda *_: 0.5" for each in functions)).values()) == 80


@pytest.mark.parametrize("mistake", CENTRAL, ids="-".join)
def test_the_central_mistake_loses_exactly_its_marks(mistake):
    name, task, _ = mistake
    assert lost(name, mistaken(*mistake)) == {task: CENTRAL[mistake], "own": 10}


@each_assignment
def test_every_task_has_its_likely_wrong_answers(name):
    tasks = [part.id.removeprefix(f"{name}-") for part in ASSIGNMENTS[name].of_kind("test")]
    assert list(ANSWERS[name]["wrong"]) == tasks
    assert all(len(mistakes) >= 2 for mistakes in ANSWERS[name]["wrong"].values())
    assert all("Likely errors" in part.source for part in ASSIGNMENTS[name].of_kind("written"))


@pytest.mark.parametrize(("name", "task", "mistake"), [x for x in WRONG if x not in CENTRAL])
def test_a_wrong_answer_loses_its_marks(name, task, mistake):
    source = mistaken(name, task, mistake)
    if task != "own":  # Only the last test needs the analysis of the student's own data.
        source = source.rpartition("\n# Set ")[0]
    code, namespace = run(name, source)
    reason = checks.run_test(code.tests[list(ANSWERS[name]["wrong"]).index(task)], namespace)
    # A slip in the edit would fail the test too, but for no reason that the test was built to find.
    assert reason is not None and not re.match("NameError|TypeError|Unbound|Attribute", reason)


@each_assignment
def test_a_correct_answer_in_another_style_loses_nothing(name):
    assert failures(name, ANSWERS[name]["another_style"]) == {}


def test_the_number_in_the_visible_test_earns_nothing():
    typed = "def mle(t, failed):\n    return 1.434897"
    (test,) = (part for part in ASSIGNMENTS["garg"].parts if part.id == "garg-mle")
    assert checks.run_test(test.released, run("garg", typed)[1]) is None
    assert "mle" in lost("garg", typed)


@each_assignment
def test_numbers_copied_from_a_friend_earn_nothing_even_with_the_friends_id(name):
    friend = run(name, solution(name), student="friend")[1]
    wanted = re.findall(r"\w+_\w+", ASSIGNMENTS[name].of_kind("answer")[-1].source.split("\n")[0])
    typed = [f"{each} = {np.asarray(friend[each]).tolist()}" for each in wanted]
    borrowed = ['STUDENT_ID = "friend"', f'mine = my_data("{name}", "friend")', *typed]
    for student, passes in [("friend", True), ("s1", False)]:
        code, namespace = run(name, *borrowed, student=student)
        assert (checks.run_test(code.tests[-1], namespace) is None) == passes


def test_calling_the_library_by_any_name_earns_nothing():
    wrapped = """
from lifetest import LifeData as Table, fit as solve
def helper(t, failed):
    return solve(Table(t, np.where(failed, "x", "censored")), "lindley").estimates["x.theta"]
def mle(t, failed):
    return helper(t, failed)
"""
    assert run("garg", wrapped)[1]["mle"](*samples.paper_data("garg")) == pytest.approx(1.434897)
    reasons = {part.id: reason for part, reason in failures("garg", wrapped).items()}
    assert reasons["garg-mle"] == "mle calls lifetest; this task is to be coded by hand."


def test_a_students_own_names_do_not_disturb_the_tests():
    careless = "lt = close = by_hand = paper = mine = other_data = zip = None"
    assert lost("bai", solution("bai"), careless) == {}


def test_a_function_cannot_pick_up_the_tests_variables():
    namespace = {}
    exec("t = 1\ndef double(time):\n    return 2 * t", namespace)
    assert checks.run_test("t = 5\nassert double(t) == 10, 'wrong'", namespace) == "wrong"


@pytest.mark.parametrize("got", [None, "one", np.nan, [1.0, 1.0], [], 1.001, [[1], [1, 2]]])
def test_close_refuses(got):
    with pytest.raises(AssertionError, match="The value: expected"):
        checks.close(got, 1.0, "The value")


def test_the_draws_behind_an_interval_are_found_among_anything_else():
    draws = np.arange(101.0)
    variables = {"words": ["a"] * 200, "ragged": [[1], [1, 2]], "n": 3, "kept": draws.tolist()}
    np.testing.assert_equal(checks.draws_behind((5, 95), [0.05, 0.95], variables), draws)
    assert checks.draws_behind((2.5, 97.5), [0.05, 0.95], variables) is None


@each_assignment
def test_students_get_no_solution_or_hidden_test(released, name):
    given = "\n".join(cell.source for cell in released[name].cells)
    assert not re.search("BEGIN|SOLUTION|HIDDEN|other_data", given)
    source = nbformat.read(assignments.SOURCES / f"{name}.ipynb", 4)
    for cell, handed_out in zip(source.cells, released[name].cells, strict=True):
        secrets = re.findall(r"BEGIN [^\n]*\n(.*?)\n[^\n]*END ", cell.source, re.DOTALL)
        role = cell.metadata.get("nbgrader", {})
        assert bool(secrets) == bool(role.get("grade") or role.get("solution"))
        lines = {line.strip() for secret in secrets for line in secret.splitlines()} - {""}
        assert lines.isdisjoint(line.strip() for line in handed_out.source.splitlines())
        assert not handed_out.get("outputs")


@each_assignment
def test_the_headings_state_the_marks_that_are_given(name):
    stated, given = [], []
    for part in ASSIGNMENTS[name].parts:
        if heading := re.match(r"## .*\((\d+) marks", part.source):
            stated.append(int(heading[1]))
            given.append(0)
        elif part.points:
            given[-1] += part.points
    assert stated == given and sum(given) == 100


def test_a_student_needs_neither_nbgrader_nor_the_repository(released, tmp_path):
    setups = [
        cell.source for each in released.values() for cell in each.cells if "-setup" in cell.id
    ]
    assert len(setups) == len(NAMES)
    script = "\n".join(["import sys; sys.modules['nbgrader'] = None; STUDENT_ID = 7", *setups])
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@each_assignment
def test_each_id_has_its_own_data(name):
    first, again, other = (samples.my_data(name, id) for id in ("ab12", " AB12 ", "ab13"))
    np.testing.assert_equal(first, again)
    assert not all(map(np.array_equal, first, other))


def test_the_papers_data_are_the_librarys():
    appliances = samples.paper_data("goel").life_data().tally()
    assert appliances == {"1": 10, "2": 14, "?": 5, "censored": 7}
    law = lt.Distribution("geometric", {"1.q": 0.998, "2.q": 0.999})
    transistors = samples.paper_data("gadhvi").life_data()
    assert law.loglik(transistors) == pytest.approx(law.loglik(lt.datasets.transistors()))


def test_release_will_not_overwrite_the_solutions(tmp_path):
    (tmp_path / "garg.ipynb").write_bytes((assignments.SOURCES / "garg.ipynb").read_bytes())
    with pytest.raises(GradingError, match="would erase the solutions"):
        assignments.release(tmp_path, tmp_path)
