"""The chapters are regression tests that bite: a bug in a paper's family or scheme fails one."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
import pytest
from kernels import PROCESSES

pytestmark = pytest.mark.slow

PAPERS = Path(__file__).parents[2] / "book" / "papers"
PLANT = "import matplotlib, numpy as np, lifetest as lt; matplotlib.use('agg')\n"

# A consistent law with 1.01 times the hazard, so that no fit merely fails to converge.
HAZARD = """
family = lt.{}
log_hazard, cumulative = family.log_hazard, family.cumulative_hazard
family.log_hazard = lambda self, *values: log_hazard(self, *values) + np.log(1.01)
family.cumulative_hazard = lambda self, *values: 1.01 * cumulative(self, *values)
family.derivatives = lt.Family.derivatives
"""
# The two hybrid schemes, each with the other's rule.
STOPS = """
lt.{}.withdrawal_times = lambda self, lifetimes, rng: np.{}(
    np.sort(lifetimes, axis=1)[:, self.failures - 1 : self.failures], self.stop
)
"""
LOST_LATE = """
lost = lt.RandomCensoring.withdrawal_times
lt.RandomCensoring.withdrawal_times = lambda self, *given: 1.1 * lost(self, *given)
"""
REMOVES_TOO_MANY = """
def removals_at(self, index, time, spare, rng, right=lt.ProgressiveII.removals_at):
    if self.removals is not None:
        return right(self, index, time, spare, rng)
    return rng.binomial(spare + self.failures - index - 1, self.removal_probability)

lt.ProgressiveII.removals_at = removals_at
"""
WITHDRAWS_LATE = """
def withdrawal_times(self, *given, right=lt.ProgressiveInterval.withdrawal_times):
    ends = np.array(self.inspections)
    return ends[np.minimum(np.searchsorted(ends, right(self, *given)) + 1, len(ends) - 1)]

lt.ProgressiveInterval.withdrawal_times = withdrawal_times
"""
BUGS = {
    "garg-family": HAZARD.format("Lindley"),
    "garg-scheme": LOST_LATE,
    "goel-family": HAZARD.format("Lindley"),
    "goel-scheme": STOPS.format("HybridII", "minimum"),
    "pundir-family": HAZARD.format("Chen"),
    "pundir-scheme": STOPS.format("HybridI", "maximum"),
    "bai-family": HAZARD.format("Pareto"),
    "bai-scheme": REMOVES_TOO_MANY,
    "gadhvi-family": HAZARD.format("Geometric"),
    "gadhvi-scheme": WITHDRAWS_LATE,
}


def run(chapter, bug):
    """Run a chapter's code in a process of its own, which spares a kernel and the figures."""
    cells = nbformat.read(PAPERS / f"{chapter}.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    with ProcessPoolExecutor(1, PROCESSES) as process:
        # In a namespace of its own, where the chapter cannot overwrite its names.
        process.submit(exec, PLANT + bug, {"__name__": "lifetest.schemes"}).result()
        process.submit(exec, code, {"__name__": "__main__"}).result()


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_fails_an_assertion_of_its_chapter(bug):
    with pytest.raises(AssertionError):  # A LedgerError is one.
        run(bug.split("-")[0], BUGS[bug])


def test_with_no_bug_a_chapter_passes():
    run("bai", "")
