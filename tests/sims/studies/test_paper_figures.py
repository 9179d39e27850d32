import numpy as np
import pandas as pd

from mtpbench.sims.studies.estimation.arms import best_bias
from mtpbench.sims.studies.paper_methods import split_methods
from mtpbench.sims.studies.ranking.summary import _lineups

PAPER = {"naive", "ebw", "ebw_penalized", "ebw_kernel", "poisson", "logistic", "forest_oob", "tmle"}


def test_the_papers_methods_get_the_main_figures_only_if_all_were_run():
    assert split_methods(PAPER) == (PAPER, set())
    assert split_methods({*PAPER, "mine"}) == (PAPER, {"mine", "ebw_penalized"})
    assert split_methods({*PAPER, "forest"}) == (PAPER, {"forest", "forest_oob", "ebw_penalized"})
    assert split_methods({"mine", "ebw", "tmle"}) == ({"mine", "ebw", "tmle"}, set())


def test_the_bias_figure_takes_the_paired_bias_where_there_is_one():
    common = {"estimator": "weighted", "design": "overlap", "reps": 50, "failed": 0}
    rows = pd.DataFrame({"method": ["a", "b"], "bias": -3.0, "bias_mcse": 2.0, **common})
    paired = rows.assign(paired_bias=[-1.0, np.nan], paired_bias_mcse=[0.1, np.nan])
    assert [list(column) for column in best_bias(paired)] == [[-1, -3], [0.1, 2]]
    assert list(best_bias(rows)[0]) == [-3, -3]


def test_a_lineup_departs_from_the_first_in_one_place():
    lineups = _lineups(list("abcxy"), [["c", "b", "absent"], ["x", "y"]])
    assert ["".join(lineup) for lineup in lineups] == ["acx", "abx", "acy"]
