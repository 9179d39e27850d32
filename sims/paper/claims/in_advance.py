"""The twelve rules that were fixed before any study was run. Their limits must not change."""

import math
from dataclasses import replace
from itertools import combinations, product

import pandas as pd

from ....methods.interval_names import INTERVALS
from ...studies.estimation.arms import Arm
from ...studies.paper_methods import ENERGY
from ...studies.testing import SPLIT_TESTS
from ..evidence import Evidence, cached
from . import quantities
from .checks import Finding, Test, in_scenarios, on_average
from .measured import Measured, measured, percent, points
from .quantities import ESTIMATORS, KERNEL, NOMINAL, PENALIZED, PLAIN, coverage, errors

ENERGY_ARMS = [Arm(method, estimator) for estimator, method in product(ESTIMATORS, ENERGY)]
LEVEL_MARGIN = 0.025
UNIFORM_MARGIN = 0.05
LITTLE_BIAS = 0.10
SIMILAR_MSE = 1.25
TOO_WIDE = 0.96
SMALL_ERROR = 0.25


def level_is_kept(evidence: Evidence) -> Finding:
    def near(statement: str, share: Measured, target: float, margin: float) -> Test:
        return in_scenarios("all", statement, share, above=target - margin, below=target + margin)

    checks = []
    for test in SPLIT_TESTS:
        statement = f"{test} rejects near {quantities.LEVEL:.0%} with no shift"
        rate = quantities.null_rejection(evidence, test)
        checks.append(near(statement, rate, quantities.LEVEL, LEVEL_MARGIN))
        for quartile in quantities.QUARTILES:
            statement = f"about {quartile:.0%} of the p-values of {test} are at most {quartile:g}"
            share = quantities.null_p_values_up_to(evidence, test, quartile)
            checks.append(near(statement, share, quartile, UNIFORM_MARGIN))
    return Finding(checks)


def power_is_as_published(evidence: Evidence) -> Finding:
    checks = [
        on_average(
            f"the power of {test} is within {points(quantities.POWER_MARGIN)} of the published",
            quantities.gap_from_published_power(evidence, test).squared(),
            below=quantities.POWER_MARGIN**2,
        )
        for test in SPLIT_TESTS
    ]
    lead = quantities.lead_of_first_strategy(evidence)
    checks.append(in_scenarios("most", "split_1 rejects more often than split_2", lead, above=0))
    return Finding(checks)


def energy_has_less_bias(evidence: Evidence, forest: str) -> Finding:
    checks = [_less_bias(evidence, *pair) for pair in _against_rivals(evidence, forest)]
    return Finding(checks, notes=_easy_scenarios(evidence))


def energy_covers_best(evidence: Evidence, forest: str) -> Finding:
    checks = [
        on_average(
            f"{arm} misses 95% coverage by under {points(quantities.COVERAGE_MARGIN)}",
            _squared_miss(evidence, arm),
            below=quantities.COVERAGE_MARGIN**2,
        )
        for arm in ENERGY_ARMS
    ]
    pairs = _against_rivals(evidence, forest)
    pairs += [(Arm(KERNEL, arm.estimator), arm) for arm in ENERGY_ARMS if arm.method != KERNEL]
    checks += [_covers_nearer(evidence, *pair) for pair in pairs]
    return Finding(checks, notes=_easy_scenarios(evidence))


def penalty_costs_little(evidence: Evidence) -> Finding:
    plain, penalized = Arm(PLAIN, "weighted"), Arm(PENALIZED, "weighted")
    added = _bias_gap(errors(evidence, penalized), errors(evidence, plain)).as_one_value(percent)
    statement = f"the squared bias that the penalty adds is under {LITTLE_BIAS:.0%} of the MSE"
    checks = [
        _less_bias(evidence, plain, penalized),
        on_average(statement, added, below=LITTLE_BIAS),
    ]
    checks += [
        _similar_mse(evidence, Arm(first, estimator), Arm(second, estimator))
        for estimator, (second, first) in product(ESTIMATORS, combinations(ENERGY, 2))
    ]
    return Finding(checks)


def kernel_starts_best(evidence: Evidence) -> Finding:
    kernel, checks = errors(evidence, Arm(KERNEL, "weighted")), []
    for method in (PLAIN, PENALIZED):
        pair = kernel.align(errors(evidence, Arm(method, "weighted")), join="inner", axis=0)
        gap = _bias_gap(*pair)
        statement = f"{KERNEL} has less bias than {method} at n up to {quantities.SMALL_N}"
        checks.append(
            on_average(statement, gap.take(gap.level("n") <= quantities.SMALL_N), below=0)
        )
        first, second = (_plain_bias(rows).squared().change("n") * -1 for rows in pair)
        unit = sum(_mse_at_ends(rows)[0] for rows in pair) / 2
        statement = f"{KERNEL} sheds less squared bias than {method}, as a share of the MSE"
        checks.append(
            on_average(statement, (first.as_one_value(percent) - second).per(unit), below=0)
        )
    return Finding(checks)


def augmenting_helps(evidence: Evidence) -> Finding:
    pairs = [(Arm(method, "augmented"), Arm(method, "weighted")) for method in ENERGY]
    return Finding([test(evidence, *pair) for pair in pairs for test in (_less_bias, _similar_mse)])


def forest_worsens(evidence: Evidence, forest: str) -> Finding:
    rows = errors(evidence, arm := Arm(forest, "weighted"))
    small, big = _plain_bias(rows).ends("n")
    gap = _squared_gap(big, small).per(sum(_mse_at_ends(rows)) / 2)
    statement = f"{arm} has more bias at the largest n than at the smallest"
    return Finding([on_average(statement, gap, above=0)])


def logistic_is_too_wide(evidence: Evidence) -> Finding:
    arm = Arm("logistic", "weighted")
    centred = coverage(evidence, arm, INTERVALS, "bias_eliminated_coverage")
    statement = f"with its bias removed, {arm} covers more than {TOO_WIDE:.0%}"
    return Finding([on_average(statement, centred, above=TOO_WIDE)])


def intervals_agree(evidence: Evidence) -> Finding:
    checks, margin = [], quantities.INTERVAL_MARGIN
    for arm in (Arm(method, "augmented") for method in ENERGY):
        gap = coverage(evidence, arm, ("multiplier",)) - coverage(evidence, arm, ("bootstrap",))
        statement = f"multiplier coverage is near bootstrap coverage for {arm}"
        checks.append(on_average(statement, gap, above=-margin, below=margin))
    return Finding(checks)


def least_distance_wins(evidence: Evidence, forest: str) -> Finding:
    agreement = quantities.agreement(evidence, forest)
    statement = "the least distance goes with the least error more than half the time"
    checks = [in_scenarios("most", statement, agreement, above=0.5)]
    for key in ("n", "p"):
        statement = f"it does so more often at the largest {key} than at the smallest"
        checks.append(on_average(statement, agreement.change(key), above=0))
    return Finding(checks)


def error_follows_feasibility(evidence: Evidence) -> Finding:
    columns = ["error_within", "effect_within", "error_beyond"]
    rows = evidence.rows("feasible_scales", columns, **quantities.AS_PUBLISHED)
    within, effect, beyond = (rows[column] for column in columns)
    small = f"within the feasible scale the error is under {SMALL_ERROR:.0%} of the true effect"
    grows = "the error is larger beyond the feasible scale than within it"
    checks = [
        on_average(small, _paired_over_data_sets(within, SMALL_ERROR * effect), below=0),
        on_average(grows, _paired_over_data_sets(beyond, within), above=0),
    ]
    if rows.empty:
        return Finding(checks)
    # A data set that was rejected at once, or never, did run: it just has nothing to compare.
    checks = [c if c.ran else Test(c.statement, "no data set has both figures") for c in checks]
    note = (
        f"Of {len(rows)} data sets, {within.isna().sum()} have no feasible scale or a failed "
        f"fit, and {beyond.isna().sum()} have no scale beyond it."
    )
    return Finding(checks, notes=[note])


def _against_rivals(evidence: Evidence, forest: str) -> list[tuple[Arm, Arm]]:
    return [
        (arm, rival)
        for arm in ENERGY_ARMS
        for rival in quantities.rival_arms(evidence, arm.estimator, forest)
    ]


@cached
def _less_bias(evidence: Evidence, arm: Arm, other: Arm) -> Test:
    gap = _bias_gap(errors(evidence, arm), errors(evidence, other))
    return on_average(f"{arm} has less bias than {other}", gap, below=0)


def _similar_mse(evidence: Evidence, arm: Arm, other: Arm) -> Test:
    ratio, limit = quantities.log_mse_ratio(evidence, arm, other), math.log(SIMILAR_MSE)
    statement = f"the MSE of {arm} over that of {other} is near 1"
    return on_average(statement, ratio, above=-limit, below=limit)


@cached
def _covers_nearer(evidence: Evidence, arm: Arm, other: Arm) -> Test:
    gap = _squared_miss(evidence, arm) - _squared_miss(evidence, other)
    return on_average(f"{arm} misses 95% coverage by less than {other}", gap, below=0)


def _squared_miss(evidence: Evidence, arm: Arm) -> Measured:
    return (coverage(evidence, arm, INTERVALS) - NOMINAL).squared()


def _plain_bias(rows: pd.DataFrame) -> Measured:
    return measured(rows["bias"], rows["bias_mcse"], rows["reps"])


def _squared_gap(first: Measured, second: Measured) -> Measured:
    """Between two biases, each to be divided by a mean squared error."""
    left, right = (
        bias.squared(lambda share: f"bias {math.sqrt(max(share, 0)):.2f} pooled RMSE")
        for bias in (first, second)
    )
    return left.minus(right, opposed=first.series * second.series < 0)


def _bias_gap(first: pd.DataFrame, second: pd.DataFrame) -> Measured:
    """The first's squared bias less the second's, as a share of their mean MSE."""
    gap = _squared_gap(_plain_bias(first), _plain_bias(second))
    return gap.per((first["mse"] + second["mse"]) / 2)


def _mse_at_ends(rows: pd.DataFrame) -> list[pd.Series]:
    return [end.series for end in measured(rows["mse"], rows["mse_mcse"], rows["reps"]).ends("n")]


def _paired_over_data_sets(left: pd.Series, right: pd.Series) -> Measured:
    pairs = pd.DataFrame({"left": left, "right": right, "value": left - right}).dropna()
    by_scenario = pairs.groupby(level=pairs.index.names, dropna=False)
    means = by_scenario.mean()
    difference = measured(means["value"], by_scenario["value"].sem(), by_scenario.size())
    return replace(difference, sides=(means["left"].to_numpy(), means["right"].to_numpy()))


def _easy_scenarios(evidence: Evidence) -> list[str]:
    naive = errors(evidence, Arm("naive", "weighted"))
    easy = naive.index[naive["bias"].abs() < 2 * naive["empirical_se"]]
    listed = "; ".join(" ".join(map("{}={}".format, easy.names, values)) for values in easy)
    note = (
        f"In {len(easy)} of {len(naive)} scenarios the bias with no weighting is under twice its "
        f"standard deviation, so there is little to correct. They still count: {listed}."
    )
    return [note] if len(easy) else []
