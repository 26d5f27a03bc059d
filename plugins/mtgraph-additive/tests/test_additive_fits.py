"""The estimates and degrees of freedom, against one least-squares fit for each pair."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from mtgraph_additive import pairs
from mtgraph_additive.basis import choose_basis
from mtgraph_additive.means import Means
from mtgraph_additive.splines import curve_tiers
from scipy import stats
from scipy.interpolate import CubicSpline

import mtgraph


def scores(column):
    return stats.norm.ppf(stats.rankdata(column) / (len(column) + 1))


def indicators(column):
    return (column[:, None] == np.unique(column)).astype(float)


def brute_force(responses, regressors, penalties=None):
    """r, the regression's degrees of freedom less one, and the HC3 inflation."""
    n = len(responses)
    if penalties is not None:
        regressors = np.vstack([regressors, np.diag(np.sqrt(penalties))])
        responses = np.vstack([responses, np.zeros((len(penalties), 2))])
    hat = regressors @ np.linalg.pinv(regressors, rcond=1e-10)
    residuals = responses - hat @ responses
    a, b = (residuals / np.linalg.norm(residuals, axis=0)).T
    r, room = a @ b, 1 - hat.diagonal()[:n]
    free, m = room > 1e-8, room.sum()
    influence = (a * b - r * (a**2 + b**2) / 2)[:n][free] / room[free] / (1 - r**2)
    return r, m - 1, m * (m + 2) * np.mean(influence**2)


@pytest.mark.parametrize("design", [{}, {"adjust_for": ["dose", "site"]}, {"subject": "id"}])
def test_columns_with_few_values_get_a_mean_for_each(design):
    rng = np.random.default_rng(0)
    latent = rng.standard_t(4, (300, 1)) * rng.standard_normal((300, 5)).cumsum(axis=1)
    items = np.digitize(latent, [-1, 0, 1]).astype(float)
    items[:, 0] = items[:, 0] > 1
    given = {
        "dose": items[:, 4],
        "site": rng.choice(list("xyz"), 300),
        "id": np.append(rng.integers(40, size=299), 40),
    }
    used = design.get("adjust_for", list(design.values()))
    frame = pd.DataFrame(items[:, :4], columns=list("abcd"))
    sample = mtgraph.read(frame.assign(**{name: given[name] for name in used}), **design)
    evidence = mtgraph.get_test("additive").evaluate(sample)
    for pair, ends in enumerate(combinations(range(4), 2)):
        others = [*np.delete(items[:, :4], ends, axis=1).T, *(given[name] for name in used)]
        responses = np.column_stack([scores(items[:, end]) for end in ends])
        r, d, inflation = brute_force(responses, np.hstack([indicators(x) for x in others]))
        d /= max(1, inflation)
        p = 2 * stats.t.sf(abs(r) * np.sqrt(d / (1 - r**2)), d)
        assert evidence.estimates[pair] == pytest.approx(r, abs=1e-6)
        assert evidence.degrees_of_freedom[pair] == pytest.approx(d, rel=1e-5)
        assert evidence.p_values[pair] == pytest.approx(p, rel=1e-3)


@pytest.mark.parametrize("at_once", [1, 2])
def test_one_inverse_serves_uneven_penalised_and_redundant_terms(monkeypatch, at_once):
    monkeypatch.setattr(pairs, "_ROWS", 32)
    monkeypatch.setattr(pairs, "_VARIABLES", at_once)
    rng = np.random.default_rng(1)
    widths = np.array([3, 1, 4, 3, 1])
    terms = rng.standard_t(3, (14, 90))
    terms[2] = terms[5] - terms[9]
    terms[13] = terms[12]
    terms[6] = np.arange(90) == 7
    terms /= np.linalg.norm(terms, axis=1, keepdims=True)
    penalties = np.zeros(14)
    penalties[[1, 7, 10]] = 0.5, 20, 0.01
    fits = pairs.fit_pairs(pairs.Basis(terms.copy(), widths, penalties, np.ones(90)))
    owners, starts = np.repeat(range(6), [*widths, 2]), np.cumsum(widths) - widths
    for pair, ends in enumerate(combinations(range(5), 2)):
        others = ~np.isin(owners, ends)
        expected = brute_force(terms[starts[list(ends)]].T, terms[others].T, penalties[others])
        ours = fits.correlations[pair], fits.degrees_of_freedom[pair], fits.inflations[pair]
        assert ours == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("copied", [False, True])
def test_many_variables_lose_no_digit_that_matters_to_single_precision(monkeypatch, copied):
    data = np.random.default_rng(4).standard_t(4, (1100, 8)).cumsum(axis=1)
    data[:, 7] = np.exp(data[:, 0] / 9) if copied else data[:, 7]
    sample, test = mtgraph.Sample(data), mtgraph.get_test("additive")
    double = test.evaluate(sample)
    monkeypatch.setattr(pairs, "_SINGLE_PRECISION_FROM", 8)
    single = test.evaluate(sample)
    assert np.array_equal(single.estimates, double.estimates)
    assert single.degrees_of_freedom == pytest.approx(double.degrees_of_freedom, rel=1e-5)
    assert np.array_equal(single.degrees_of_freedom, double.degrees_of_freedom) == copied


@pytest.mark.parametrize("design", [{}, {"adjust_for": "x"}, {"subject": "id"}])
def test_a_cluster_is_left_out_of_every_regression_with_the_basis_held_fixed(design):
    rng, ids = np.random.default_rng(5), np.arange(200) // 20
    values = rng.standard_normal((200, 4)).cumsum(axis=1) + 2 * rng.standard_normal((10, 4))[ids]
    values[:, 1] += np.sin(2 * values[:, 0])
    frame = pd.DataFrame(values, columns=list("abcx")).assign(id=ids)
    selection = mtgraph.select(frame, "additive", columns=list("abc"), cluster="id", **design)
    sample = selection.sample
    basis = choose_basis(sample.recorded, [*sample.covariate_values.values()], Means(sample))
    starts = np.cumsum(basis.widths) - basis.widths
    owners = np.searchsorted(np.cumsum(basis.widths), np.arange(len(basis.terms)), side="right")
    floors = 1 / (mtgraph.get_test("additive").evaluate(sample).degrees_of_freedom - 1)

    def z(ends, kept):
        terms, others = basis.terms.T[kept], ~np.isin(owners, ends)
        terms = terms - terms.mean(axis=0)
        fit = brute_force(terms[:, starts[list(ends)]], terms[:, others], basis.penalties[others])
        return np.arctanh(fit[0])

    ours = selection.pairs.sort_values(["source", "target"])["statistic"]
    for ends, floor, statistic in zip(combinations(range(3), 2), floors, ours, strict=True):
        whole, *without = (z(ends, ids != each) for each in range(-1, 10))
        variance = 0.9 * np.square(np.array(without) - whole).sum()
        assert statistic == pytest.approx(whole / np.sqrt(max(variance, floor)), rel=1e-5)


def test_a_variable_that_varies_in_one_cluster_alone_gets_no_edge():
    ids = np.arange(200) // 20
    frame = pd.DataFrame(np.random.default_rng(6).standard_normal((200, 2)), columns=["a", "b"])
    frame = frame.assign(rare=(ids == 0) & (frame["a"] > 0), id=ids).astype(float)
    assert mtgraph.select(frame, "additive", cluster="id").pairs["p_value"].min() > 0.05


def test_the_tiers_span_natural_cubic_splines_on_ever_more_knots():
    z = scores(np.arange(200))
    spanned = np.stack([np.ones(200), z]) / [[np.sqrt(200)], [np.linalg.norm(z)]]
    for count, tier in zip((5, 9, 17), curve_tiers(np.ones(200, dtype=np.intp)), strict=True):
        knots = stats.norm.ppf(np.linspace(0.03, 0.97, count))
        spline, inside = (
            CubicSpline(knots, np.eye(count), bc_type="natural"),
            z.clip(*knots[[0, -1]]),
        )
        expected = spline(inside) + spline(inside, 1) * (z - inside)[:, None]
        spanned = np.vstack([spanned, tier])
        assert spanned @ spanned.T == pytest.approx(np.eye(count), abs=1e-7)
        assert spanned.T @ (spanned @ expected) == pytest.approx(expected, abs=1e-7)


def test_a_column_of_years_gets_a_mean_for_each_if_they_matter():
    rng = np.random.default_rng(2)
    year = rng.integers(40, size=600)
    data = np.column_stack(
        [year, rng.standard_normal((600, 3)) + rng.standard_normal((40, 1))[year]]
    )
    assert choose_basis(data, [], Means(mtgraph.Sample(data))).widths[0] == 39
    assert not mtgraph.select(data, "additive").adjacency[1:, 1:].any()


def test_one_row_more_moves_the_estimates_no_further_than_a_row_can():
    """A row moves a correlation by about a b / n, and products above 12 are very rare."""
    data = np.random.default_rng(3).standard_normal((200, 5))
    sample, test = mtgraph.Sample(data), mtgraph.get_test("additive")
    sizes = np.arange(60, 130)
    estimates = np.array([test.evaluate(sample.take(np.arange(n))).estimates for n in sizes])
    assert (np.abs(np.diff(estimates, axis=0)).max(axis=1) * sizes[1:]).max() < 12


def test_pairs_that_curves_leave_nothing_of_cannot_be_ranked():
    data = np.random.default_rng(0).standard_normal((60, 3))
    selection = mtgraph.select(np.c_[data, np.exp(data[:, 0])], "additive")
    with pytest.raises(mtgraph.NotApplicableError, match="computed from another"):
        selection.ranks()
