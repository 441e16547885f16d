"""The likelihood with covariates, against its definition and against numerical derivatives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import lifetest as lt
from lifetest.fitting import Problem
from lifetest.model import law_of

NAN = np.nan
DATA = lt.LifeData(
    time=[0.6, 1.1, 0.9, 1.7, 1.3, NAN, NAN, NAN, 0.8],
    cause=["a", "b", "?", "censored", "a", "b", "?", "a", "censored"],
    count=[1, 2, 1, 3, 1, 2, 1, 1, 2],
    entry=[0, 0, 0.5, 0.7, 0, 0, 0, 0.45, 0],
    lower=[NAN] * 5 + [0.7, 0, 0.5, NAN],
    upper=[NAN] * 5 + [1.4, 0.9, 1.2, NAN],
    covariates={"x": [1, 4, 2, 3, 5, 2, 1, 4, 3], "kind": list("pqqppqpqp")},
)
FORMULA = {"a": "x + kind", "b": "x * kind"}
SLOPES = {"a.kind[T.q]": 0.3, "b.kind[T.q]": -0.2, "b.x:kind[T.q]": 0.1, "x": -0.15}


@pytest.fixture(params=["time", "hazard"])
def truth(request, rivals):
    """Two causes of any family, with a shared slope, a factor and an interaction."""
    families = dict(zip("ab", list(rivals.model.families.values()), strict=False))
    if request.param == "time" and "pareto" in {each.name for each in families.values()}:
        with pytest.raises(lt.DataError, match="effect='hazard'"):
            lt.fit(DATA, families, formula="x")
        request.param = "hazard"
    own = {
        f"{new}.{name}": rivals[f"{old}.{name}"]
        for new, old in zip("ab", rivals.model.causes, strict=False)
        for name in families[new].parameters
    }
    reference = {"x": 3, "kind": ["p", "q"]}
    return lt.Distribution(
        families, own | SLOPES, formula=FORMULA, effect=request.param, reference=reference
    )


def by_definition(law, data):
    total = 0.0
    for row in data.to_frame().itertuples():
        x, q = row.x - 3, row.kind == "q"
        eta = {"a": -0.15 * x + 0.3 * q, "b": -0.15 * x - 0.2 * q + 0.1 * row.x * q}

        def hazards(cause, t, eta=eta):
            family = law.model.families[cause]
            values = [law[f"{cause}.{name}"] for name in family.parameters]
            stretch = np.exp(eta[cause] * (law.model.effect == "time"))
            factor = np.exp(eta[cause] * (law.model.effect == "hazard"))
            age = np.array(t / stretch)
            return (
                factor * np.exp(family.log_hazard(age, *values)) / stretch,
                factor * family.cumulative_hazard(age, *values),
            )

        def survival(t):
            return np.exp(-sum(hazards(cause, t)[1] for cause in "ab")) if t else 1.0

        def density(t, row=row):
            named = row.cause.replace("?", "ab")
            return survival(t) * sum(hazards(cause, t)[0] for cause in named)

        if row.cause == "censored":
            chance = survival(row.time)
        elif np.isnan(row.time):
            chance = integrate.quad(density, row.lower, row.upper, points=[0.4, 0.5], limit=200)[0]
        else:
            chance = density(row.time)
        total += row.count * np.log(chance / survival(row.entry))
    return total


def test_every_kind_of_row_follows_the_definition(truth):
    assert truth.loglik(DATA) == pytest.approx(by_definition(truth, DATA), rel=1e-6)


def assert_derivatives(law, data, differences):
    problem, x = Problem.of(data, law.model), law_of(law).x
    gradient, hessian = differences(
        lambda x: problem.loglik(x[None], derivatives=False).value[0], x
    )
    smooth = problem.model.smooth
    for replicates in (1, 7):  # One replicate and many are summed in different ways.
        found = problem.loglik(np.tile(x, (replicates, 1)))
        assert_allclose(found.gradient[-1, smooth], gradient[smooth], rtol=1e-4, atol=1e-4)
        both = np.ix_(smooth, smooth)
        assert_allclose(found.hessian[-1][both], hessian[both], rtol=1e-3, atol=1e-3)


def test_the_derivatives_are_those_of_the_value(truth, differences):
    assert_derivatives(truth, DATA, differences)


@pytest.mark.filterwarnings("ignore:.* has only .* known failures")
@pytest.mark.parametrize("family", ["weibull", "lindley", "chen", "gamma", "exponential"])
def test_a_built_in_family_needs_no_numerical_derivative(family, monkeypatch):
    monkeypatch.setattr("lifetest.families.base.central_differences", None)
    for effect in ("time", "hazard"):
        assert lt.fit(DATA.pool(), family, formula="x", effect=effect).se["x"] > 0


@pytest.mark.parametrize("ties", ["renormalise", "earliest"])
def test_a_multiplied_geometric_hazard_is_geometric_at_every_condition(ties, differences):
    family, x = lt.Geometric(ties=ties), [0, 1, 2, 1, 0]
    data = lt.LifeData([3, 1, 2, 5, 4], ["a", "b", "?", "censored", "b"], covariates={"x": x})
    values = {"a.q": 0.8, "b.q": 0.9, "a.x": 0.4, "b.x": -0.3}
    law = lt.Distribution(family, values, formula="x", effect="hazard", reference={"x": 0})
    plain = {
        x: lt.Distribution(family, {"a.q": 0.8 ** np.exp(0.4 * x), "b.q": 0.9 ** np.exp(-0.3 * x)})
        for x in (0, 1, 2)
    }
    assert law.loglik(data) == pytest.approx(
        sum(plain[x].loglik(g) for x, g in data.groups("x").items())
    )
    assert law.at(x=2).incidence("a", 3) == pytest.approx(plain[2].incidence("a", 3))
    assert law.at(x=2)["a.q"] == pytest.approx(plain[2]["a.q"])
    assert_derivatives(law, data, differences)
    drawn = lt.Complete(20_000).at(x=np.tile([0, 2], 10_000)).simulate(law, rng=1).groups("x")
    for x, group in drawn.items():
        assert (group.time % 1 == 0).all()
        assert group.tally()["a"] / 10_000 == pytest.approx(
            plain[x].incidence("a", np.inf), abs=0.02
        )
    with pytest.raises(lt.DataError, match=r"whole steps.*effect='hazard'"):
        lt.fit(data, family, formula="x")


def test_simulated_units_follow_the_law_at_their_condition(truth):
    test = lt.TypeI(4000, 1.0).at(x=1, kind="q") + lt.Complete(8000).at(x=[2, 5] * 4000, kind="p")
    for x, group in test.simulate(truth, rng=1).groups("x").items():
        here = truth.at(x=x, kind="q" if x == 1 else "p")
        seen = group.count @ ((group.cause == "a") & (group.time <= 0.9)) / 4000
        assert seen == pytest.approx(here.incidence("a", 0.9), abs=0.032)
    assert here.reliability(here.quantile(0.3)) == pytest.approx(0.7)
    alone = here.cause("b")
    area = integrate.quad(alone.reliability, 0, np.inf, limit=200)[0]
    assert alone.mean_life() == pytest.approx(area, rel=1e-4)
