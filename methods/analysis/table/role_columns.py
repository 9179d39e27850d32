"""Reading the treatment, the outcome and any other column that is no covariate."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ....dgp.arrays import Integers
from ....dgp.errors import InputError
from .columns import numeric_column, require_computable
from .covariates import describe
from .design_columns import (
    CLUSTER,
    IMPUTATION,
    STRATUM,
    WEIGHT,
    cluster_codes,
    group_codes,
    positive_weights,
)
from .frames import value_labels
from .labels import label_remarks


def read_column(
    table: pd.DataFrame,
    name: Hashable,
    role: str,
    strata: Integers | None,
    notes: list[str],
    warnings: list[str],
) -> tuple[np.ndarray, str]:
    """The numbers, and how they were read."""
    if role == CLUSTER:
        codes = cluster_codes(table[name], strata, warnings)
        return codes, f"{codes.max() + 1:,} clusters"
    if role == STRATUM and strata is not None:
        return strata, f"{strata.max() + 1:,} strata"
    if role == IMPUTATION:
        codes = group_codes(table[name])
        if codes.max() == 0:
            raise InputError(f"Only one imputation of {name!r} has usable rows. Pooling needs 2.")
        return codes, f"{codes.max() + 1:,} imputations"
    values = positive_weights(table, name) if role == WEIGHT else numeric_column(table, name)
    require_computable(table[name], values)
    known = values[~np.isnan(values)]
    if role in ("treatment", "outcome") and np.ptp(known) == 0:
        raise InputError(
            f"The {role} {name!r} is constant ({known[0]:g} in every row), so there is "
            "nothing to compare. Check that it is the right column."
        )
    read_as = describe(table[name], known)
    if lacking := len(values) - len(known):
        notes.append(f"Rows without an outcome, which still count: {lacking:,} of {len(values):,}.")
        read_as += f"; missing in {lacking:,} rows"
    label_remarks(f"{role} {name!r}", known, value_labels(table, name), notes, warnings)
    return values, read_as
