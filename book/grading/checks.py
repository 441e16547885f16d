"""What the assignments' tests are written with. This module runs in the student's kernel."""

from __future__ import annotations

import ast
import builtins
import copy
import numbers
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

#: The packages that a function written by hand may not call.
READY_MADE = frozenset({"lifetest", "emcee", "lifelines", "reliability", "surpyval", "sksurv"})
VERDICT = "application/vnd.lifetest.verdict+json"
_TEST_FILE = "<test>"
_FEWEST_DRAWS = 100


@contextmanager
def _tracing(tracer: Any) -> Iterator[None]:
    previous = sys.gettrace()
    sys.settrace(tracer)
    try:
        yield
    finally:
        sys.settrace(previous)


def by_hand(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function`, and fail if it calls on a package in `READY_MADE`.

    The calls are watched as they happen, so the name a package was imported by does not matter,
    and it stays free for use elsewhere in the notebook. Arrays are passed as copies.
    """
    called: list[str] = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        module = str(frame.f_globals.get("__name__"))
        if (package := module.partition(".")[0]) in READY_MADE:
            called.append(package)
        elif module == "scipy.stats._survival" and frame.f_code.co_name in ("ecdf", "logrank"):
            called.append(f"SciPy's {frame.f_code.co_name}")

    copies = [copy.copy(each) if isinstance(each, np.ndarray) else each for each in arguments]
    with _tracing(watch):
        result = function(*copies)
    if called:
        name = getattr(function, "__name__", "The function")
        raise AssertionError(f"{name} calls {called[0]}; this task is to be coded by hand.")
    return result


def close(
    got: Any, expected: ArrayLike, what: str, *, rtol: float = 1e-5, atol: ArrayLike = 0.0
) -> None:
    """Fail, saying `what` is wrong, unless `got` has the expected shape and values."""
    wanted = np.asarray(expected, float)
    try:
        values = np.asarray(got, float)
    except (TypeError, ValueError):
        values = None
    if got is None or values is None:
        raise AssertionError(f"{what}: expected numbers, got {got!r:.80}.")
    if values.squeeze().shape != wanted.squeeze().shape:
        raise AssertionError(f"{what}: expected shape {wanted.shape}, got {values.shape}.")
    values = values.reshape(wanted.shape)
    if not (np.abs(values - wanted) <= np.asarray(atol) + rtol * np.abs(wanted)).all():
        raise AssertionError(f"{what}: expected {_brief(wanted)}, got {_brief(values)}.")


def repeatable(function: Callable[..., Any], *arguments: Any) -> None:
    """Fail unless `function`, given a seeded generator as its last argument, obeys the seed."""
    first, again, other = (
        by_hand(function, *arguments, np.random.default_rng(seed)) for seed in (1, 1, 2)
    )

    def same(one: Any, two: Any) -> bool:
        return all(map(np.array_equal, one, two))

    if not same(first, again) or same(first, other):
        raise AssertionError("The result does not follow the seed; take all randomness from rng.")


def draws_behind(
    interval: ArrayLike, tails: ArrayLike, variables: dict[str, Any]
) -> np.ndarray | None:
    """Return the draws, among `variables`, whose quantiles at `tails` are exactly `interval`.

    This tells how an interval was made when Monte Carlo error would hide the mistake.
    """
    for value in variables.values():
        if isinstance(value, list | np.ndarray):
            with suppress(TypeError, ValueError):
                draws = np.asarray(value, float).ravel()
                if draws.size >= _FEWEST_DRAWS and np.allclose(
                    np.quantile(draws, np.asarray(tails, float)), interval, rtol=1e-12, atol=0
                ):
                    return draws
    return None


def _brief(values: np.ndarray) -> str:
    with np.printoptions(threshold=12, linewidth=1000, formatter={"all": "{:.7g}".format}):
        return np.array2string(values, separator=", ").replace("\n", "")


class Verdict(NamedTuple):
    """Why a test failed, if it did, and the partial credit that it gave, if any."""

    failure: str | None = None
    credit: float | None = None


@contextmanager
def _variables(test: ast.Module, namespace: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the variables that a test runs on, and afterwards undo what it did to them.

    They are a copy, so a function that reads a global variable in place of its argument cannot
    pick up the test's data. The exception is nbgrader's way to ask whether one function calls
    another, which is to delete the other: that needs the student's own variables.
    """
    names = (node for node in ast.walk(test) if isinstance(node, ast.Name))
    deleted = (namespace.get(name.id) for name in names if isinstance(name.ctx, ast.Del))
    if not any(map(callable, deleted)):
        scope = {name: value for name, value in namespace.items() if not hasattr(builtins, name)}
        yield scope | {"__name__": "__test__"}
        return
    saved = dict(namespace)
    try:
        yield namespace
    finally:
        namespace.clear()
        namespace.update(saved)


def _run(source: str, namespace: dict[str, Any]) -> Any:
    """Run a test, and return the value that a notebook would show under it."""
    test = ast.parse(source, _TEST_FILE)
    last = test.body[-1] if test.body else None
    with _variables(test, namespace) as scope:
        if not isinstance(last, ast.Expr):
            return exec(compile(test, _TEST_FILE, "exec"), scope)
        exec(compile(ast.Module(test.body[:-1], []), _TEST_FILE, "exec"), scope)
        value = eval(compile(ast.Expression(last.value), _TEST_FILE, "eval"), scope)
    rest = source.split("\n")[(last.end_lineno or 1) - 1].encode()[last.end_col_offset :]
    return None if rest.lstrip().startswith(b";") else value


def judge(source: str, namespace: dict[str, Any]) -> Verdict:
    """Run a test on a student's definitions. If it ends in a number, that is its mark."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            value = _run(source, namespace)
    except NotImplementedError:
        return Verdict("Not attempted.")
    except (Exception, SystemExit) as error:
        if isinstance(error, AssertionError) and str(error):
            return Verdict(str(error))
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        codes = [frame.f_code for frame in frames if frame.f_globals is namespace]
        own = [code.co_name for code in codes if code.co_filename != _TEST_FILE]
        kind = f"{type(error).__name__}{f' in {own[-1]}' if own else ''}"
        return Verdict(f"{kind}: {error}".removesuffix(": "))
    if isinstance(value, bool | np.bool_):
        return Verdict(None if value else "The test's last line is False.")
    return Verdict(credit=float(value) if isinstance(value, numbers.Real) else None)


def run_test(source: str, namespace: dict[str, Any]) -> str | None:
    """Run a test on a student's definitions; return why it failed, or None if it passed."""
    return judge(source, namespace).failure


def report_test(source: str, namespace: dict[str, Any]) -> None:
    """Run a test and send the grader its verdict. Without a verdict a test earns nothing."""
    from IPython.display import publish_display_data

    failure, credit = judge(source, namespace)
    # As text, because JSON has no NaN.
    sent = {"failure": failure, "credit": None if credit is None else repr(credit)}
    publish_display_data({VERDICT: sent})
