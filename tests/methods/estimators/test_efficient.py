import numpy as np
import pytest

from mtpbench.dgp import NotApplicable, published
from mtpbench.methods import Problem
from mtpbench.methods.estimators.efficient import EfficientEstimator
from mtpbench.sims import load_results, run


def test_it_follows_its_formula(draw):
    process = published.Hejazi()
    problem, y = draw(process, 200)
    x, a = problem.covariates, problem.treatment
    known = Problem(x, a, process.policy, density=process.density)
    found = EfficientEstimator().for_process(process).estimate(known, y, None)
    ratios = np.exp(0.5 * (a - process.mean_treatment(x)) - 0.125)
    before, after = process.mean_outcome(x, a), process.mean_outcome(x, a + 0.5)
    terms = after - before + (ratios - 1) * (y - before)
    assert found.value - y.mean() == pytest.approx(terms.mean())
    assert np.std(found.influence - y) == pytest.approx(terms.std())
    with pytest.raises(NotApplicable, match="true mean outcome"):
        EfficientEstimator().estimate(known, y, None)


@pytest.mark.slow
def test_a_study_gives_it_the_truth_or_a_reason_to_skip(tmp_path):
    words = "study=suite dgp=diaz,naimi_poisson,lmtp_example methods=[efficient] reps=1 jobs=1"
    run(*words.split(), "truth_units=2000", "report=false", f"out={tmp_path / 'run'}")
    rows = load_results(tmp_path / "run").set_index("dgp")
    assert abs(rows.loc["diaz", "difference"] - 3.016) < 3 * rows.loc["diaz", "difference_se"] < 0.4
    assert "true density" in rows.loc["naimi_poisson", "reason"]
    assert "no overlap" in rows.loc["lmtp_example", "reason"]
