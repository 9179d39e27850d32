"""Processes in Python that draw a whole sample, with clusters, weights or missing values."""

from dataclasses import dataclass

import numpy as np
import pytest

from mtpbench.dgp import InputError, Sample, Shift, check_dgp
from mtpbench.dgp.truth import monte_carlo_truth


@dataclass
class Survey:
    """Half the sample is rural, against a fifth of the population. Clusters have 100 rows."""

    policy: object = Shift(1)
    offset: float = 0.0
    gaps: bool = False

    def draw_sample(self, n, rng):
        cluster, rural = np.arange(n) // 100, rng.random(n) < 0.5
        level, dose = rng.normal(size=n)[cluster], rng.normal(size=n)

        def outcome_under(dose):
            return level + 5 * rural * dose

        return Sample(
            rural,
            dose,
            rng.normal(outcome_under(dose) + self.offset),
            outcome_under=outcome_under,
            clusters=cluster,
            sample_weights=np.where(rural, 1, 4),
            has_covariates=dose > 0 if self.gaps else None,
        )


def test_the_truth_is_weighted_and_its_error_allows_for_clusters():
    check_dgp(Survey(gaps=True))
    truth = monte_carlo_truth(Survey(), np.random.default_rng(0), units=100_000)[1.0]
    assert abs(truth.difference - 1) < 3.5 * truth.difference_mcse
    # With w the weight over its mean, the variance of w (5 rural - 1) is 2.56.
    assert truth.difference_mcse == pytest.approx(np.sqrt(2.56 / 100_000), rel=0.1)
    # The 1,000 clusters' levels decide the mean's error. The rows add a twentieth to its variance.
    assert truth.mcse == pytest.approx(np.sqrt(1.05 / 1000), rel=0.1)


class NoTruth(Survey):
    def draw_sample(self, n, rng):
        return Sample(*rng.normal(size=(3, n)))


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (Survey(offset=0.5), "outcome_under must be the outcome's expectation"),
        (Survey(lambda x, a: a + x[:, 0], gaps=True), "uses a covariate where it is missing"),
        (NoTruth(), "a Sample that has outcome_under"),
    ],
)
def test_a_faulty_process_is_caught(process, message):
    with pytest.raises(InputError, match=message):
        check_dgp(process)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"sample_weights": [1, 0]}, "above 0"),
        ({"has_outcome": [0.5, 1]}, "true or false"),
        ({"has_covariates": [1, 0]}, r"in shape \(2, 2\)"),
        ({"clusters": [1]}, "has 1 rows"),
    ],
)
def test_a_faulty_design_is_refused(design, message):
    with pytest.raises(InputError, match=message):
        Sample(np.eye(2), [1, 2], [3, 4], **design)
