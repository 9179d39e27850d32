import numpy as np

from mtpbench.dgp import check_dgp
from mtpbench.dgp.cohort import SimulatedCohort, cohort_table
from mtpbench.dgp.process import draw_sample
from mtpbench.methods.analysis.table.roles import Roles, select_sample


def test_the_cohort_keeps_the_contract():
    check_dgp(SimulatedCohort())


def test_the_table_has_the_case_studys_shape():
    sample = draw_sample(SimulatedCohort(), 500, *np.random.default_rng(1).spawn(2))
    roles = Roles(treatment="mechanical_power", outcome="hospital_death")
    read = select_sample(cohort_table(sample), roles)
    assert read.covariates.shape == (500, 97)
    assert set(read.outcome) == {0, 1}
    assert 0 < read.treatment.min() < read.treatment.max() <= 150


def test_the_density_is_that_of_the_draws():
    cohort, rng = SimulatedCohort(), np.random.default_rng(2)
    patient = np.repeat(cohort.draw_covariates(1, rng), 20_000, axis=0)
    grid = np.linspace(0, 150, len(patient))
    density, draws = cohort.density(patient, grid), cohort.draw_treatment(patient, rng)
    assert abs(np.trapezoid(density, grid) - 1) < 1e-6
    assert abs(np.trapezoid(density * grid, grid) - draws.mean()) < 3.5 * draws.std() / 20_000**0.5
