from .balance_test import balance_test_entries, draw_balance_test, shade_rejected
from .markers import (
    Entry,
    entry,
    estimator_entries,
    line_style,
    marker,
    marker_entry,
    method_entries,
)

__all__ = [
    "Entry",
    "balance_test_entries",
    "draw_balance_test",
    "entry",
    "estimator_entries",
    "line_style",
    "marker",
    "marker_entry",
    "method_entries",
    "shade_rejected",
]
