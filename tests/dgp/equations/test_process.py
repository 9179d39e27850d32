import json
import pickle

import numpy as np
import pytest

from mtpbench.dgp import Equations, InputError, check_dgp, published
from mtpbench.dgp.truth import monte_carlo_truth


def process(policy="a + 1", options=None, **variables):
    return Equations(
        variables=variables, treatment="a", outcome="y", policy=policy, **options or {}
    )


def truth_of(equations, units=100_000, scale=1.0):
    rng = np.random.default_rng(0)
    return monte_carlo_truth(equations, rng, units=units, scales=[scale])[scale]


def draw(equations, n=20_000):
    return equations.draw_sample(n, np.random.default_rng(1))


# The class in Python; and a separate implementation's policy mean and difference, each with its SE
PUBLISHED = {
    "haldensify": (
        process(
            x1="bernoulli(0.6)",
            x2="uniform(0.5, 1.5)",
            x3="poisson(2)",
            a="poisson(5 - x1 + 0.25 * x2^3 + 2 * x1 * x2)",
            y="bernoulli(expit(a - 5 - 2 * x1 + 0.5 * x2 + 0.5 * x3 + 2 * x1 * x2))",
        ),
        published.Haldensify(),
        (0.84841, 0.00011, 0.08995, 0.00004),
    ),
    "hejazi": (
        process(
            "a + 0.5",
            x1="normal(3, 1)",
            b="bernoulli([0.6, 0.3])",
            a="normal(2 * sum(b), 1)",
            y="bernoulli(expit((x1 + sum(b)) / 3 - a))",
        ),
        published.Hejazi(),
        (0.33274, 0.00013, -0.08206, 0.00002),
    ),
    "vcnet": (
        process(
            "where(1.1 * a <= 0.8, 1.1 * a, a)",
            {"hidden": ["peaks", "score"]},
            x="uniform([0, 0, 0, 0, 0, 0], 1)",
            peaks="(10 * sin(max(x[1:3])) + max(x[3:5])^3) / (1 + (x[1] + x[5])^2)",
            score="normal(peaks + sin(x[3] / 2) * (1 + exp(x[4] - x[3] / 2)) + x[3]^2"
            " + 2 * sin(x[4]) + 2 * x[5] - 6.5, 0.5)",
            a="expit(score)",
            y="normal(cos(2 * pi * (a - 0.5))"
            " * (a^2 + 4 * max(x[1], x[6])^3 * sin(x[4]) / (1 + 2 * x[3]^2)), 0.5)",
        ),
        published.Vcnet(),
        (-0.0210, 0.0004, -0.00101, 0.00008),
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_design_gives_its_known_truth(name):
    equations, in_python, (mean, mean_se, difference, difference_se) = PUBLISHED[name]
    truth = truth_of(equations)
    assert abs(truth.mean - mean) < 3.5 * np.hypot(truth.mcse, mean_se)
    assert abs(truth.difference - difference) < 3.5 * np.hypot(truth.difference_mcse, difference_se)
    check_dgp(equations, n=500)
    assert equations.treatment == getattr(in_python, "treatment", "continuous")
    units = (sample := draw(equations, 100)).covariates, sample.treatment
    for member in ["policy", "mean_outcome", *(["density"] if name != "vcnet" else [])]:
        ours, theirs = (getattr(source, member)(*units) for source in (equations, in_python))
        np.testing.assert_allclose(ours, theirs, atol=1e-12)


def test_mediators_are_drawn_again_with_the_same_random_numbers():
    linear = process(
        x="normal(0, 1)", a="normal(x, 1)", m="normal(2 * a, 5)", y="normal(a + 3 * m, 1)"
    )
    truth = truth_of(linear, 1000)
    assert (truth.difference, truth.difference_mcse) == pytest.approx((7, 0))
    assert draw(linear, 5).covariates.shape == (5, 1)


def test_a_count_mediator_is_paired_too():
    counts = process("a + 0.1", a="uniform(20, 21)", m="poisson(a)", y="m")
    truth = truth_of(counts, 5000)
    assert abs(truth.difference - 0.1) < 3.5 * truth.difference_mcse
    # Paired counts differ by 0 or 1. Unpaired ones would have an SD of 6.4.
    assert truth.difference_mcse * np.sqrt(5000) == pytest.approx(0.3, abs=0.03)


def test_the_truth_is_causal_when_a_confounder_is_hidden():
    confounded = process(
        options={"hidden": ["u"]}, u="normal(0, 1)", a="normal(u, 1)", y="normal(a + 4 * u, 1)"
    )
    sample = draw(confounded)
    assert sample.covariates.shape == (20_000, 0)
    assert np.polyfit(sample.treatment, sample.outcome, 1)[0] == pytest.approx(3, abs=0.06)
    assert truth_of(confounded, 1000).difference == pytest.approx(1)


BASE = {"u": "normal(0, 1)", "x": "normal(u, 1)", "a": "normal(x, 1)", "y": "normal(a + x, 1)"}


@pytest.mark.parametrize(
    ("changes", "options", "has_mean", "has_density"),
    [
        ({}, {"hidden": ["u"]}, True, True),
        ({"a": "normal(u, 1)"}, {"hidden": ["u"]}, True, False),
        ({"y": "normal(a + u, 1)"}, {"hidden": ["u"]}, False, True),
        ({"x": "u^2"}, {"hidden": ["x"]}, True, True),
        ({"a": "max(u, 0)"}, {"hidden": ["u"]}, True, False),
        ({"m": "normal(a, 1)", "y": "m"}, {}, False, True),
        ({"m": "a^2", "y": "m"}, {}, True, True),
        ({}, {"observed": {"x": "bernoulli(0.5)"}}, False, False),
        ({}, {"sampling": "expit(y)"}, False, False),
    ],
)
def test_the_true_mean_and_density_are_offered_only_where_known(
    changes, options, has_mean, has_density
):
    variables = BASE | changes
    variables["y"] = variables.pop("y")
    equations = process(options=options, **variables)
    assert hasattr(equations, "mean_outcome") == has_mean
    assert hasattr(equations, "density") == hasattr(equations, "in_support") == has_density
    if has_mean:
        sample = draw(equations, 50)
        moved = sample.treatment + 2
        found = equations.mean_outcome(sample.covariates, moved)
        np.testing.assert_allclose(found, sample.outcome_under(moved))


def test_the_share_moved_out_of_the_support():
    truth = truth_of(process(a="uniform(0, 4)", y="a"), 20_000)
    assert truth.outside_support == pytest.approx(0.25, abs=0.011)


@pytest.mark.parametrize(("clusters", "sizes"), [({"size": 4}, [4, 4, 2]), ({"count": 2}, [5, 5])])
def test_a_shared_variable_is_drawn_once_for_each_cluster(clusters, sizes):
    sample = draw(process(options={"clusters": clusters | {"shared": ["u"]}}, **BASE), 10)
    assert np.bincount(sample.clusters).tolist() == sizes
    shared, varying = sample.covariates.T
    assert len(set(zip(sample.clusters, shared, strict=True))) == len(set(shared)) == len(sizes)
    assert len(set(varying)) == 10


def test_few_clusters_leave_the_truth_as_exact_as_none():
    clustered = process(options={"clusters": {"count": 2, "shared": ["u"]}}, **BASE)
    assert truth_of(clustered, 1000) == truth_of(process(**BASE), 1000)


def test_sampling_weights_take_the_sample_back_to_the_population():
    sampled = process(options={"sampling": "0.02 + 0.08 * x"}, x="bernoulli(0.2)", a="x", y="x")
    sample = draw(sampled)
    assert set(sample.sample_weights.round(9)) == {10, 50}
    assert sample.outcome.mean() == pytest.approx(0.02 / 0.036, abs=0.013)
    assert np.average(sample.outcome, weights=sample.sample_weights) == pytest.approx(
        0.2, abs=0.008
    )
    assert truth_of(sampled, 20_000).mean == pytest.approx(0.2, abs=0.01)


def test_missing_values_follow_their_lines():
    observed = {"y": "a < 0", "x": "bernoulli(0.7)"}
    sample = draw(process(options={"observed": observed}, **BASE))
    np.testing.assert_array_equal(sample.has_outcome, sample.treatment < 0)
    assert sample.has_covariates.mean(axis=0) == pytest.approx([1, 0.7], abs=0.012)


def test_a_change_to_one_variable_leaves_the_random_numbers_of_the_others():
    first = draw(process(c="poisson(3)", **BASE), 50)
    second = draw(process(b="gamma(2, 1)", c="poisson(300)", **BASE), 50)
    np.testing.assert_array_equal(first.outcome, second.outcome)


def test_its_config_is_plain_data_that_builds_it_again():
    options = {"settings": {"k": np.int64(2)}, "clusters": {"size": "k"}, "hidden": ("u",)}
    equations = process(options=options, **BASE)
    config = json.loads(json.dumps(equations.config))
    assert config.pop("_target_") == "mtpbench.dgp.Equations"
    for copy in (Equations(**config), pickle.loads(pickle.dumps(equations))):
        np.testing.assert_array_equal(draw(copy, 9).outcome, draw(equations, 9).outcome)


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"x": "normal(u, sd)"}, {"settings": {"sd": -1}}, "variable x.*on the setting sd=-1"),
        (
            {"x": "k * u^2", "a": "poisson(x)"},
            {"settings": {"k": -2}},
            "variable a.*where x=-.*Through earlier variables, it depends on the setting k=-2",
        ),
        (
            {"a": "uniform(0, 1)", "y": "poisson(a)"},
            {"settings": {"change": -1}, "policy": "a + change"},
            "Under the policy with change=-1, variable y, at character 9: the mean of poisson",
        ),
        ({"y": "student_t(1, a)"}, {}, "its mean must be a finite number"),
        ({"x": "normal(a, 1)"}, {}, "a has not been drawn yet"),
        ({}, {"settings": {"k": 1}}, "No line uses the setting k"),
        ({}, {"settings": {"k": "1"}}, "The setting k must be a finite number"),
        ({}, {"settings": {"x": 1}}, "both a setting and a variable"),
        ({False: "1"}, {}, "quote names such as 'no'"),
        ({"x": [1, 2]}, {}, "one line of text"),
        ({}, {"treatment": "aa"}, "Did you mean 'a'"),
        ({}, {"outcome": "x"}, "must come after the treatment"),
        ({"a": "[x, x]", "y": "1"}, {}, "must be one column"),
        ({}, {"hidden": ["a"]}, "cannot list the treatment"),
        ({}, {"hidden": ["u"], "policy": "a + u"}, "policy, at character 5: a policy can use only"),
        ({}, {"observed": {"x": "u > 0"}, "policy": "a + x"}, "always observed"),
        ({}, {"policy": "a + y"}, "a policy can use only"),
        ({}, {"policy": "normal(a, 1)"}, "must be arithmetic"),
        ({}, {"observed": {"a": "1"}}, "only a covariate or the outcome"),
        ({}, {"observed": {"y": "0.8"}}, "must be 0 or 1, as from bernoulli"),
        ({}, {"clusters": {"shared": ["u"]}}, "a size or a count"),
        ({}, {"clusters": {"size": 0}}, "clusters.size.*whole number"),
        ({}, {"clusters": {"size": 2, "shared": ["x"]}}, "cannot depend on u"),
        ({}, {"clusters": {"size": 2, "shared": list(BASE)}}, "y depends on the treatment"),
        ({}, {"sampling": "x > 0"}, "must be above 0"),
        ({}, {"sampling": "bernoulli(0.5)"}, "probability of being sampled"),
        ({}, {"sampling": "1e-9"}, "multiply them all"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(changes, options, words):
    config = {"treatment": "a", "outcome": "y", "policy": "a + 1"} | options
    with pytest.raises(InputError, match=words):
        Equations(variables=BASE | changes, **config)


@pytest.mark.parametrize(
    "policy",
    [
        "a + 1",
        "0.9 * a",
        "(3 - a) / 2 + x^2",
        "max(a - 1, 0)",
        "clip(a + x, -1, 1)",
        "abs(a)",
        "where(1.1 * a <= 0.8, 1.1 * a, a)",
        "a + 0.5 * (-0.5 <= a < 1)",
        "where(x > 0 and a > u, a / 2, a)",
        "min(a + 1, a + [u, x][2])",
    ],
)
def test_a_policy_is_its_straight_pieces(policy):
    equations = process(policy, **BASE)
    covariates, a = (sample := draw(equations, 300)).covariates, sample.treatment
    pieces = equations.policy.pieces(covariates)
    inside = np.array([(piece.lower <= a) & (a < piece.upper) for piece in pieces])
    lines = np.array([piece.slope * a + piece.offset for piece in pieces])
    assert (inside.sum(axis=0) == 1).all()
    np.testing.assert_allclose(lines.T[inside.T], equations.policy(covariates, a), atol=1e-12)


@pytest.mark.parametrize("policy", ["a^2", "a * x", "1 / a", "round(a)", "a + (a == 0)"])
def test_a_policy_that_is_not_straight_has_no_pieces(policy):
    equations = process(policy, **BASE)
    assert equations.policy.pieces(draw(equations, 30).covariates) is None
