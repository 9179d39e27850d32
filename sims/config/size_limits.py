"""The largest run that is accepted. A larger one is taken for a typing mistake."""

from ...dgp.errors import InputError

MOST_COVARIATES = 5_000
MOST_TRUTH_UNITS = 1_000_000_000
MOST_JOBS = 4_096
MOST_SHARDS = 1_000_000
LONGEST_TIME_LIMIT = 10_000_000

_FEWER = "Take fewer values, or split the study among several folders."
_MOST = {
    "readings": (100, _FEWER),
    "methods": (1_000, _FEWER),
    "combinations of settings": (10_000, _FEWER),
    "scenarios": (10_000, _FEWER),
    "rows per replication": (200_000, _FEWER),
    "rows of results": (100_000_000, "Lower reps, or split the study among several folders."),
    "covariate values in a data set (n times p)": (100_000_000, "Lower n or p."),
    "resampled rows (n times resamples)": (250_000_000, "Lower resamples."),
}


def require_within(what: str, count: int) -> None:
    """Refuse too many of `what`. `count` may be a lower bound."""
    most, remedy = _MOST[what]
    if count > most:
        raise InputError(
            f"a run may have at most {most:,} {what}, and this has {count:,} or more. {remedy}"
        )
