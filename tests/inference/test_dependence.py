"""The warning that life depends on a column which the model leaves out."""

import re
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifetest as lt
from lifetest.inference import dependence
from lifetest.inference.fit import quiet_fit
from lifetest.inference.fitted import unwrap

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")
MEASURE = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "dependence.py"))


@pytest.fixture(autouse=True)
def _nothing_swallowed(monkeypatch):
    monkeypatch.setattr(dependence, "_UNTESTABLE", (lt.DataError,))


def said(result):
    return " ".join(text for text in result.warnings if text.startswith("Life depends"))


def findings(data, family="weibull", formula=None):
    problem, best = unwrap(quiet_fit(data, family, (), None, formula))
    return dependence.findings(data, problem, best.x[0], best.absent[0])


def sample(n=60, stretch=0.0, seed=0):
    """Return times and causes, censored at random."""
    random = np.random.default_rng(seed)
    life, stop = 1000 * random.weibull(2, n) * np.exp(stretch), random.uniform(500, 4000, n)
    return np.minimum(life, stop).round(1), np.where(life < stop, "wear", "censored")


def two_suppliers(**others):
    south = np.arange(60) % 2
    columns = {"supplier": np.where(south, "South", "North"), **others}
    return lt.LifeData(*sample(60, 1.2 * south - 0.5), covariates=columns)


def test_dependences_found_by_separately_written_tests_are_caught():
    found = MEASURE["caught"](range(36))
    assert len(found) >= 20
    assert [each for each in found if not each[2]] == []


def test_ids_row_numbers_and_noise_seldom_set_it_off():
    found = MEASURE["alarms"](range(100, 172), sizes=(8, 15, 30, 100))
    assert len(found) > 60
    assert sum(warned for _, warned in found) <= 1


@pytest.mark.parametrize(("rare", "formula"), [(2, "x"), (3, "x + z")])
def test_a_level_that_the_slopes_can_pass_through_does_not_set_it_off(rare, formula):
    for seed in range(12):
        random = np.random.default_rng(seed)
        x, z = random.normal(size=(2, 16))
        columns = {"x": x, "z": z, "lot": np.where(np.arange(16) < rare, "B", "A")}
        data = lt.LifeData(np.exp(0.3 * x) * random.weibull(2, 16), covariates=columns)
        assert findings(data, formula=formula) == []


def test_a_family_that_fits_badly_does_not_make_noise_matter():
    random = np.random.default_rng(0)
    time, levels = random.weibull(0.4, 200), random.integers(0, 2, (20, 200))
    means = np.array([[time[x == 0].mean(), time[x == 1].mean()] for x in levels])
    sizes = np.array([np.bincount(x) for x in levels])
    ratios = 2 * (sizes * np.log(time.mean() / means)).sum(1)
    assert stats.chi2.sf(ratios, 1).min() < 1e-4
    data = lt.LifeData(time, covariates={f"x{i}": x for i, x in enumerate(levels)})
    assert findings(data, "exponential") == []


@pytest.mark.parametrize("n", [400, 40_000])
def test_the_ratio_is_that_of_two_fits_even_when_rows_are_merged(n):
    random = np.random.default_rng(n)
    x, lot = random.normal(size=n), random.integers(0, 3, n)
    time, cause = sample(n, (4 * x + 5 * (lot == 1) * 2) / np.sqrt(n))
    entry = time * random.random(n) * (random.random(n) < 0.3)
    data = lt.LifeData(
        time, cause, entry=entry, covariates={"x": x, "lot": np.array([*"ABC"])[lot]}
    )
    found, pooled = findings(data), quiet_fit(data, "weibull").loglik
    assert {each.column.name for each in found} == {"x", "lot"}
    for each in found:
        full = quiet_fit(data, "weibull", (), None, each.column.name).loglik
        assert each.statistic == pytest.approx(2 * (full - pooled), rel=1e-4 if n == 400 else 0.05)


def test_every_result_carries_it_and_no_estimate_changes():
    data = two_suppliers()
    with pytest.warns(lt.LifetestWarning, match="formula='supplier'.*groups\\('supplier'\\)"):
        fit = lt.fit(data, "weibull")
    with warnings.catch_warnings(action="error"):
        quiet = lt.fit(data, "weibull", examine=False)
        lt.compare(data, ["weibull"], examine=False)
        lt.fit(data, "weibull", formula="supplier")
    assert (fit.estimates, fit.se) == (quiet.estimates, quiet.se)
    assert "'supplier'" in lt.compare(data, ["weibull", "gamma"])["note"].iloc[0]
    apart = lt.LifeData(np.r_[1:11, 101:111], covariates={"supplier": np.repeat(["N", "S"], 10)})
    assert "'supplier'" in said(lt.exact_posterior(apart, "exponential", rng=1))
    assert "'supplier'" in said(lt.posterior(data, "weibull", effective=100, rng=1))


def test_a_formula_leaves_the_other_columns_over_but_not_its_own_in_another_unit():
    celsius = np.repeat([40, 60, 80], 20)
    data = two_suppliers(celsius=celsius, kelvin=celsius + 273.15)
    text = said(lt.fit(data, "weibull", formula="celsius"))
    assert "formula='celsius + supplier'" in text
    assert "kelvin" not in text


def test_five_units_against_five():
    short = [96, 110, 131, 142, 175]
    columns = {"from": list("AAAAABBBBB")}
    data = lt.LifeData([*short, 950, 1210, 1300, 1480, 1900], covariates=columns)
    assert "formula='`from`'" in said(lt.fit(data, "weibull"))
    data = lt.LifeData(short + [2000] * 5, ["wear"] * 5 + ["censored"] * 5, covariates=columns)
    assert "data.groups('from')" in (text := said(lt.fit(data, "weibull")))
    assert "formula=" not in text  # It would be refused.


@pytest.mark.parametrize("name", ["dose", "x"])
def test_a_stress_that_rises_down_the_file_is_no_row_number(name):
    dose = np.arange(1, 41) * (1 if name == "dose" else 5)
    data = lt.LifeData(*sample(40, -np.linspace(0, 3, 40)), covariates={name: dose})
    assert [each.column.name for each in findings(data)] == [name]


@pytest.mark.parametrize("name", ["unit weight", "number of starts", "body mass index"])
def test_a_word_that_ids_have_does_not_hide_a_measurement(name):
    x = np.random.default_rng(1).integers(10, 200, 60)
    assert findings(lt.LifeData(*sample(60, -x / 80), covariates={name: x}))


@pytest.mark.parametrize("style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", None])
def test_dates_count_as_numbers(style):
    days = np.random.default_rng(2).integers(0, 900, 60)
    built = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    columns = {"built": built.strftime(style) if style else built}
    text = said(lt.fit(lt.LifeData(*sample(60, -days / 400), covariates=columns), "weibull"))
    assert "Write 'built' as a number of days" in text


@pytest.mark.parametrize("n", [12, 80, 3000])
def test_columns_that_repeat_the_outcome_are_not_offered(n):
    time, cause = sample(n)
    failed, random = cause == "wear", np.random.default_rng(3)
    cause = np.where(failed & (np.arange(n) % 2 == 0), "leak", cause)
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 300, n), "D")
    born = random.uniform(0, 500, n)
    columns = {
        "a": (time / 24).round(1),
        "b": np.log(time).round(3),
        "c": stats.rankdata(-time),
        "d": 1 * failed,
        "e": pd.factorize(cause)[0],
        "f": np.where(failed, np.where(time < 700, "early", "late"), None),
        "g": np.where(failed, time, np.nan),
        "h": np.where(failed, "scrapped", "in use"),
        "i": start.strftime("%Y-%m-%d"),
        "j": (start + pd.to_timedelta(time, "D")).strftime("%Y-%m-%d"),
        "k": born,
        "l": born + time,
        "m": [f"seen by crew {i}, who noted {x}" for i, x in enumerate(time)],
    }
    data = lt.LifeData(time, cause, covariates=columns)
    assert [each.column.name for each in findings(data) + findings(data.pool())] == []


def test_odd_columns_cost_nobody_the_fit(monkeypatch):
    monkeypatch.undo()
    odd = {
        "lists": pd.Series([[i] for i in range(60)]),
        "empty": np.nan,
        "same": 1,
        "huge": np.tile([1e308, -1e308, np.inf], 20),
        "mixed": [1, "a", None] * 20,
        "complex": np.arange(60) * 1j,
    }
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        text = said(lt.fit(two_suppliers(**odd), "weibull"))
    assert re.findall(r"'(\w+)' \(p", text) == ["supplier"]
