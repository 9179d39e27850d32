import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.roles import Roles, select_sample

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(120, 3)).round(3), columns=["age", "dose", "y"])


def select(table, **roles):
    return select_sample(table, Roles(treatment="dose", outcome="y", **roles))


def test_design_columns_are_no_covariates_and_ignore_the_order_of_rows():
    table = TABLE.assign(
        clinic=np.tile(list("cab"), 40), w=np.tile([0, 2, 3, 4], 30), arm=np.tile([7, 3], 60)
    )
    roles = {"cluster": "clinic", "sample_weights": "w", "by": "arm"}
    found, backward = select(table, **roles), select(table[::-1], **roles)
    assert found.sources == ("age", "arm", "clinic")
    assert found.clusters[:3].tolist() == [0, 1, 2]
    assert found.sample_weights[:3].tolist() == [2, 3, 4]
    assert found.groups[:3].tolist() == ["3", "7", "3"]
    assert found.notes == ("Rows left out for a sampling weight of 0: 30.",)
    np.testing.assert_array_equal(backward.clusters[::-1], found.clusters)
    assert select(table, covariates=["age"], **roles).sources == ("age", "arm", "clinic")


@pytest.mark.parametrize(("value", "fault"), [(np.nan, "missing"), (-1, "negative")])
def test_a_bad_weight_is_refused_even_among_complete_cases(value, fault):
    with pytest.raises(InputError, match=f"'w' is {fault} in the row with index 1"):
        select(TABLE.assign(w=[1, value] + [2] * 118), sample_weights="w", complete_cases=True)


def test_long_identifiers_stay_apart():
    table = TABLE.assign(person=10**17 + np.arange(120) // 2)
    assert select(table, cluster="person").clusters.max() == 59
    with pytest.raises(InputError, match="too long to be told apart"):
        select(table.astype(float), cluster="person")


def stacked(rows=slice(None)):
    people = TABLE.assign(serial=range(120), town="a")
    original = people.assign(imp=0, age=people.age.mask(people.index < 20), _mi_miss=1)
    copies = [people.assign(imp=m, town=["b" if m == 2 else "a"] * 5 + ["a"] * 115) for m in (1, 2)]
    return pd.concat([original, *(copy[rows] for copy in copies)])


def test_the_unimputed_copy_is_left_out_and_the_others_share_an_encoding():
    found = select(stacked(), imputation="imp")
    assert found.kept.tolist() == [False] * 120 + [True] * 240
    assert found.imputations.tolist() == [0] * 120 + [1] * 120
    assert found.covariate_names == ("age", "town=b")


def test_imputations_that_hold_only_the_incomplete_rows_are_refused():
    with pytest.raises(InputError, match="mi convert flong"):
        select(stacked(slice(20)), imputation="imp")
    with pytest.raises(InputError, match="at least 2 imputations"):
        select(stacked().query("imp < 2"), imputation="imp")


def test_missing_values_are_kept_on_request():
    table = TABLE.assign(
        y=TABLE.y.mask(TABLE.index < 5),
        lab=[None, 1, 2, 6] * 30,
        lab2=[None, 1, 0, 1] * 30,
        town=["a", "a", "NA", "b", "a"] * 24,
    )
    with pytest.raises(InputError, match=r"outcome weight.*covariates indicate.*'town!=NA'"):
        select(table)
    found = select(table, missing_outcome="weight", missing_covariates="indicate")
    np.testing.assert_array_equal(found.outcome, table.y)
    names = ("age", "lab", "lab=(missing)", "lab2", "town=(missing)", "town=b")
    assert sorted(found.covariate_names) == sorted(names)
    assert found.sources == ("age", "lab", "lab", "lab2", "town", "town")
    np.testing.assert_allclose(found.covariates[:4, 1:3], [[3, 1], [1, 0], [2, 0], [6, 0]])
    assert select(table, missing_covariates="indicate", complete_cases=True).kept.sum() == 115


def test_without_covariates_the_treatment_is_taken_as_randomised():
    found = select(TABLE[["dose", "y"]])
    assert found.covariates.shape == (120, 0)
    assert "randomised" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "values", "flag"),
    [
        ("clinic", np.arange(120) // 6, "--cluster"),
        ("Patient_ID", np.arange(120) // 4, "--cluster"),
        ("gp_id", np.arange(120) % 17, "--cluster"),
        ("Klinik", np.arange(120) // 6 + 1, "--cluster"),
        ("month", np.arange(120) % 12 + 1, None),
        ("weight_sample", RNG.uniform(2, 3, 120), "--sample-weights"),
        (".imp", np.arange(120) // 30, "--imputation"),
        ("weight", np.tile([1, 9], 60), "--sample-weights"),
        ("weight", RNG.lognormal(8, 1, 120), "--sample-weights"),
        ("WTMEC2YR", RNG.uniform(4e4, 5e4, 120), "--sample-weights"),
        ("weight", RNG.lognormal(4.3, 0.25, 120).round(), None),
        ("wt", RNG.normal(3.4, 0.6, 120).round(1), None),
        ("birth_weight", RNG.normal(3400, 600, 120), None),
        ("hospital_days", RNG.poisson(9, 120), None),
        ("site", np.arange(120) % 3, None),
        ("id", np.arange(120), None),
        ("school", np.arange(120) % 12 + 1, "--cluster"),
        ("school", np.repeat(range(6, 18), [2, 3, 9, 6, 8, 7, 50, 8, 9, 4, 9, 5]), None),
        ("household", np.repeat(range(1, 10), [30, 35, 20, 18, 8, 4, 2, 2, 1]), None),
    ],
)
def test_a_column_that_looks_like_design_gets_a_note(name, values, flag):
    notes = select(TABLE.assign(**{name: values})).notes
    assert [flag in note and name in note for note in notes] == [True] * bool(flag)


def test_repeated_rows_show_imputations_under_any_name():
    copies = pd.concat([TABLE.assign(draw=m, age=RNG.normal(size=120)) for m in (1, 2, 3)])
    [note] = select(copies).notes
    assert "'draw'" in note and "--imputation" in note
    assert select(copies.assign(y=RNG.normal(size=360))).notes == ()


def test_other_data_frames_give_the_same_numbers():
    import polars
    import pyarrow

    class Stream:
        def __arrow_c_stream__(self, requested_schema=None):
            return pyarrow.table(TABLE).__arrow_c_stream__(requested_schema)

    plain = TABLE.to_dict("list"), TABLE.to_dict("records"), TABLE.to_records(index=False)
    for other in (polars.from_pandas(TABLE), pyarrow.table(TABLE), Stream(), *plain):
        np.testing.assert_array_equal(select(other).covariates, TABLE[["age"]])
    with pytest.raises(InputError, match=r"got LazyFrame. Call its collect"):
        select(polars.from_pandas(TABLE).lazy())
    with pytest.raises(InputError, match="one value for each row"):
        select({"dose": [1, 2], "y": [1]})
