from collections import Counter
from dataclasses import astuple

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import chisquare

from mtpbench.dgp import InputError, Linear, NotApplicable, Shift
from mtpbench.methods import (
    OracleWeights,
    Problem,
    diagnose,
    energy_distance,
    feasible_scale,
    paired_test,
    rank_weights,
    split_test,
)
from mtpbench.methods.balance import permutation as balance
from mtpbench.methods.balance.permuted_statistics import deal
from mtpbench.methods.design import StudyDesign


@pytest.mark.parametrize("n", [30, 31])
@pytest.mark.parametrize("strategy", [1, 2])
@pytest.mark.parametrize("renormalize", [True, False])
@pytest.mark.parametrize("shifted", [True, False])
def test_the_split_test_equals_a_plain_loop(n, strategy, renormalize, shifted, draw):
    problem, _ = draw(Linear(), n)
    weights, half, rng = OracleWeights().weights(problem, None), n // 2, np.random.default_rng(5)
    problem = problem if shifted else problem.with_policy(Shift(0))
    points, pooled = np.vstack([problem.observed, problem.shifted]), np.append(weights, np.ones(n))
    split = rng.permutation(n) + n * (np.arange(n) >= half)
    rows = split if strategy == 1 else np.arange(2 * n)

    def statistic(order):
        groups = order[:half], order[half:]
        u, v = (pooled[g] / (pooled[g].sum() if renormalize else len(g)) for g in groups)
        x, y = (points[g] for g in groups)
        return 2 * u @ cdist(x, y) @ v - u @ cdist(x, x) @ u - v @ cdist(y, y) @ v

    others = np.array([statistic(rows[order]) for order in deal(len(rows), n, 199, rng)])
    found = split_test(
        problem, weights, strategy=strategy, permutations=199, renormalize=renormalize, seed=5
    )
    assert found.statistic == pytest.approx(statistic(split))
    assert found.p_value == (1 + np.sum(others >= statistic(split))) / 200
    assert found.threshold == pytest.approx(np.sort(others)[-10])
    assert found.rejected == (found.p_value <= 0.05) == (found.statistic > found.threshold)


def test_every_deal_is_equally_likely():
    counts = Counter(map(tuple, deal(4, 3, 24_000, np.random.default_rng(0))))
    assert len(counts) == 24
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_the_paired_test_equals_its_formula(draw):
    problem, _ = draw(Linear(), 25)
    z, moved, w = problem.observed, problem.shifted, OracleWeights().weights(problem, None)

    def kernel(u, v):
        away = [cdist(rows, moved).mean(axis=1) for rows in (u, v, moved)]
        return away[0][:, None] + away[1] - away[2].mean() - cdist(u, v)

    across = w[:, None] * kernel(z, moved)
    matrix = np.outer(w, w) * kernel(z, z) - across - across.T + kernel(moved, moved)
    signs = np.sign(np.random.default_rng(2).random((200, 25)) - 0.5)[1:]
    others = np.einsum("bi,ik,bk->b", signs, matrix, signs) / 25**2
    found = paired_test(problem, w, permutations=199, seed=2)
    assert found.statistic == pytest.approx(matrix.mean()) == energy_distance(z, moved, w)
    assert found.p_value == (1 + np.sum(others >= matrix.mean())) / 200


@pytest.mark.parametrize("test", [split_test, paired_test])
def test_batches_change_nothing(test, draw, monkeypatch):
    problem, _ = draw(Linear(), 40)
    whole = test(problem, np.ones(40), seed=1)
    monkeypatch.setattr(balance, "_BATCH_NUMBERS", 1000)
    batched = test(problem, np.ones(40), seed=1)
    assert (batched.p_value, batched.threshold) == pytest.approx((whole.p_value, whole.threshold))


def test_the_split_test_keeps_its_level_and_the_paired_one_has_power(draw):
    problems = [draw(Linear(p=5, shift=0.3), 61, seed)[0] for seed in range(400)]
    options = {"permutations": 99, "level": 0.1}
    null = [
        split_test(problem.with_policy(Shift(0)), np.ones(61), seed=seed, **options).rejected
        for seed, problem in enumerate(problems)
    ]
    assert abs(np.mean(null) - 0.1) < 3.5 * np.sqrt(0.09 / 400)
    assert all(
        paired_test(problem, np.ones(61), seed=0, **options).rejected for problem in problems[:20]
    )
    assert paired_test(problems[0].with_policy(Shift(0)), np.ones(61), seed=0).p_value == 1


def test_the_feasible_scale_ends_at_the_first_rejection():
    assert feasible_scale([0, 1, 2, 3], [False, False, True, False]) == (1, False)
    assert feasible_scale([2, 0, 1], [False] * 3) == (2, True)
    assert np.isnan(feasible_scale([1, 2], [True, False]).value)


def test_ranks_and_diagnostics_by_hand():
    problem = Problem([0, 0, 0, 0], [0, 1, 2, 3], Shift(1))
    ranks = rank_weights(problem, {"equal": [1, 1, 1, 1], "good": [0, 1, 1, 2]})
    assert ranks == {"equal": (2, pytest.approx(0.5)), "good": (1, pytest.approx(0.125))}
    found = diagnose(problem, [0, 1, 1, 2])
    assert (found.effective_sample_size, found.largest_weight, found.outside_range) == (
        16 / 6,
        2,
        0.25,
    )
    assert found.mean_differences == pytest.approx([0, -0.25 / np.sqrt(1.25)])


def test_too_few_permutations_for_the_level_are_refused(draw):
    with pytest.raises(InputError, match="use at least 99"):
        split_test(draw(Linear(), 20)[0], np.ones(20), level=0.01, permutations=50, seed=0)


def designed(problem, **features):
    design = StudyDesign(**features)
    return Problem(problem.covariates, problem.treatment, problem.policy, design=design)


@pytest.mark.parametrize(
    ("test", "options"), [(paired_test, {}), (split_test, {}), (split_test, {"strategy": 2})]
)
def test_a_cluster_of_copies_is_one_row_with_a_sampling_weight(test, options, draw):
    problem, _ = draw(Linear(), 30)
    rng = np.random.default_rng(0)
    copies, weights = rng.integers(1, 5, 30), rng.exponential(size=30)
    rows = rng.permutation(np.repeat(np.arange(30), copies))
    clustered = designed(problem.resample(rows), clusters=rows)
    weighted = designed(problem, sample_weights=copies)
    by_cluster = test(clustered, weights[rows], seed=3, **options)
    by_weight = test(weighted, copies * weights, seed=3, **options)
    assert astuple(by_cluster) == pytest.approx(astuple(by_weight))


def test_the_distance_is_from_rows_with_an_outcome_to_all_shifted_rows_by_their_weights(draw):
    problem, _ = draw(Linear(), 30)
    rng = np.random.default_rng(0)
    known, sampling = np.arange(30) % 3 > 0, rng.uniform(1, 5, 30)
    problem = designed(problem, has_outcome=known, sample_weights=sampling)
    weights = known * rng.exponential(size=30)
    distance = energy_distance(problem.observed, problem.shifted, weights, sampling)
    assert paired_test(problem, weights, seed=0).statistic == pytest.approx(distance)
    assert rank_weights(problem, {"w": weights})["w"][1] == pytest.approx(distance)
    for test in (paired_test, split_test):
        with pytest.raises(InputError, match="0 on the rows with missing outcomes"):
            test(problem, np.ones(30), seed=0)


@pytest.mark.parametrize("feature", ["clusters", "sample_weights", "has_outcome"])
@pytest.mark.parametrize("test", [split_test, paired_test])
def test_the_true_weights_keep_the_level_under_a_design(test, feature):
    rejected, n, shift = [], 100, 0.3
    for seed in range(200):
        rng, clusters = np.random.default_rng(seed), np.arange(n) % 20
        x, noise = rng.normal(size=(2, n))
        if feature == "clusters":
            x, noise = x[clusters], 0.9 * noise[clusters] + np.sqrt(0.19) * rng.normal(size=n)
            given, factor = clusters, 1.0
        elif feature == "sample_weights":
            x += 0.7
            given = factor = np.exp(-0.7 * x)
        else:
            chance = 0.4 + 0.5 * (x > 0)
            given = rng.random(n) < chance
            factor = given / chance
        problem = Problem(x, x + noise, Shift(shift), design=StudyDesign(**{feature: given}))
        weights = factor * np.exp(shift * noise)
        rejected.append(test(problem, weights, level=0.1, permutations=99, seed=seed).rejected)
    assert abs(np.mean(rejected) - 0.1) < 3.5 * np.sqrt(0.09 / 200)


@pytest.mark.parametrize(("test", "fewest"), [(paired_test, 6), (split_test, 7)])
def test_clusters_too_few_to_reject_are_refused(test, fewest, draw):
    problem, _ = draw(Linear(), 42)
    with pytest.raises(NotApplicable, match=f"clusters, and with only {fewest - 1}"):
        test(designed(problem, clusters=np.arange(42) % (fewest - 1)), np.ones(42), seed=0)
    far = designed(problem.with_policy(Shift(50)), clusters=np.arange(42) % fewest)
    assert test(far, np.ones(42), seed=0).rejected


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
@pytest.mark.parametrize("test", [split_test, paired_test])
def test_single_precision_keeps_the_statistic_the_p_value_and_ties(test, unit, monkeypatch):
    x, a = np.random.default_rng(0).normal(size=(2, 300))
    problem = designed(Problem(unit * x, unit * a, Shift(0.1 * unit)), clusters=np.arange(300) % 8)
    double = test(problem, np.exp(0.1 * a), seed=1)
    monkeypatch.setattr(balance, "_SINGLE_FROM", 0)
    single = test(problem, np.exp(0.1 * a), seed=1)
    assert single.statistic == pytest.approx(double.statistic, rel=1e-11, abs=0)
    assert single.threshold == pytest.approx(double.threshold, rel=1e-5, abs=0)
    assert single.threshold != double.threshold
    assert single.p_value == double.p_value
