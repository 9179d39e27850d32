import numpy as np
import pytest

from mtpbench.dgp import InputError, check_dgp, published
from mtpbench.dgp.bands import Bands
from mtpbench.dgp.many_weak import ManyWeak
from mtpbench.dgp.process import draw_sample, draw_units
from mtpbench.dgp.truth import monte_carlo_truth
from mtpbench.methods.weights.density import log_ratio
from mtpbench.methods.weights.preimages import find_preimages

# From a separate implementation, with 4 million draws; an SE of 0 marks an exact value.
# Covariates, policy mean and its SE, difference and its SE, effective share under the true ratio.
REFERENCE = {
    published.Diaz(): (2, 22.9657, 0, 3.0137, 0, 0.73),
    published.Hejazi(): (3, 0.33274, 0.00013, -0.08206, 0.00002, 0.78),
    published.LeeSchuler(): (1, 187.133, 0, 109, 0, 0.61),
    published.Wu(): (6, -21.108, 0.018, 14.1198, 0, 0.78),
    published.ColangeloLee(): (100, 1.7102, 0.0017, 0.590625, 0, 0.78),
    published.NaimiNormal(): (6, 0.08727, 0.00002, 0.011439, 0.000002, 0.78),
    published.HiranoImbens(): (2, 1.75517, 0, -0.24483, 0, 0.49),
    published.LmtpExample(): (1, 513.499, 0, -42.101, 0, None),
    published.DiazBinary(): (2, 0.67569, 0.00012, 0.03746, 0.00001, 0.73),
    published.Haldensify(): (3, 0.84841, 0.00011, 0.08995, 0.00004, 0.85),
    published.Vegetabile(): (5, -0.1903, 0.0009, -0.18507, 0.00011, 0.75),
    published.Vcnet(): (6, -0.0210, 0.0004, -0.00101, 0.00008, 0.87),
    published.NaimiPoisson(): (6, 0.09769, 0.00003, 0.01211, 0.00001, None),
    published.Weng(): (4, -0.0238, 0.0003, 0.00037, 0.00003, 0.87),
    Bands(): (5, 2.23, 0, 0.15, 0, np.exp(-0.09)),
    ManyWeak(): (12, 0.65, 0, 0.15, 0, np.exp(-0.25)),
}
each_process = pytest.mark.parametrize("process", REFERENCE, ids=repr)


@each_process
def test_truth_matches_the_reference(process):
    _, mean, mean_se, difference, difference_se, _ = REFERENCE[process]
    truth = monte_carlo_truth(process, np.random.default_rng(0), units=100_000)[1.0]
    # 1e-5 is the rounding of the reference, which counts where the truth is exact.
    assert abs(truth.mean - mean) < 3.5 * np.hypot(truth.mcse, mean_se) + 1e-5
    allowed = 3.5 * np.hypot(truth.difference_mcse, difference_se) + 1e-5
    assert abs(truth.difference - difference) < allowed
    assert truth.outside_support == 0


@each_process
def test_keeps_the_contract(process):
    check_dgp(process, n=1000)
    assert process.draw_covariates(3, np.random.default_rng(0)).shape == (3, REFERENCE[process][0])


@pytest.mark.parametrize("process", [p for p, row in REFERENCE.items() if row[-1]], ids=repr)
def test_true_ratio_has_mean_one_and_the_reference_effective_share(process):
    covariates, treatment = draw_units(process, 50_000, np.random.default_rng(0))
    discrete = getattr(process, "treatment", "") == "discrete"
    preimages = find_preimages(process.policy, covariates, treatment, discrete=discrete)

    def log_density(rows, values):
        with np.errstate(divide="ignore"):
            return np.log(process.density(covariates[rows], values))

    ratio = np.exp(log_ratio(preimages, treatment, log_density))
    assert abs(ratio.mean() - 1) < 3.5 * ratio.std() / np.sqrt(len(ratio))
    square = np.mean(ratio**2)
    share = ratio.mean() ** 2 / square
    se = share * np.std(2 * ratio / ratio.mean() - ratio**2 / square) / np.sqrt(len(ratio))
    assert abs(share - REFERENCE[process][-1]) < 3.5 * se + 0.005


@pytest.mark.parametrize(
    ("process", "low", "high"),
    [(published.Vegetabile(), 2, 30), (published.Vcnet(), 0.2, 0.7), (published.Weng(), 0.5, 3)],
    ids=repr,
)
def test_the_density_gives_the_share_of_draws_in_a_range(process, low, high):
    rng = np.random.default_rng(0)
    units = np.repeat(process.draw_covariates(1, rng), 40_000, axis=0)
    drawn, grid = process.draw_treatment(units, rng), np.linspace(low, high, len(units))
    share = np.trapezoid(process.density(units, grid), grid)
    se = np.sqrt(share * (1 - share) / len(units))
    assert abs(np.mean((low < drawn) & (drawn < high)) - share) < 3.5 * se


def test_thirteen_percent_of_naimis_skewed_treatments_are_zero():
    _, treatment = draw_units(published.NaimiPoisson(), 50_000, np.random.default_rng(0))
    assert np.mean(treatment == 0) == pytest.approx(0.13, abs=0.01)


@pytest.mark.parametrize(
    ("process", "sd"),
    [
        (published.Wu(), 10),
        (published.Diaz(), 1),
        (published.Vegetabile(), 0.02),
        (published.Vcnet(), 0.5),
        (published.Weng(), 0.05),
    ],
)
def test_outcome_noise(process, sd):
    sample = draw_sample(process, 5000, *np.random.default_rng(0).spawn(2))
    noise = sample.outcome - process.mean_outcome(sample.covariates, sample.treatment)
    assert noise.std() == pytest.approx(sd, rel=0.035)


def test_exact_truth_of_the_heavy_tailed_design():
    process = published.HiranoImbens()
    assert process.exact_truth(1) == pytest.approx((1.75517, -0.24483), abs=1e-5)
    assert process.exact_truth(0) == (2, 0)
    covariates, treatment = draw_units(process, 50_000, np.random.default_rng(0))
    shifted, observed = (process.mean_outcome(covariates, treatment + by) for by in (0.6, 0))
    gap = shifted - observed - process.exact_truth(2)[1]
    assert abs(gap.mean()) < 3.5 * gap.std() / np.sqrt(len(gap))
    with pytest.raises(InputError, match="finite"):
        process.exact_truth(-4)
