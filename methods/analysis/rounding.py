"""Numbers as a reader would write them: 122,700 and not 1.227e+05."""

import math

_MOST_DECIMALS, _MOST_DIGITS = 9, 12


def decimals_for(value: float, digits: int) -> int:
    """The decimal places that give so many significant digits. Negative means tens, or more."""
    if value == 0 or not math.isfinite(value):
        return -_MOST_DIGITS
    return digits - 1 - math.floor(math.log10(abs(value)))


def plain(value: float, decimals: int, *, signed: bool = False) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinity"
    if value == 0:
        return "0"
    sign = "+" if signed else ""
    decimals = min(decimals, decimals_for(value, _MOST_DIGITS))
    if decimals > _MOST_DECIMALS or abs(value) >= 1e15:
        return f"{value:{sign}.4g}"
    return f"{round(value, decimals):{sign}z,.{max(decimals, 0)}f}"


def mean_decimals(mean: float, change: float, *, risk: bool) -> int:
    """Enough to show a change of this size."""
    usual = decimals_for(mean, 3 if risk else 4)
    return max(usual, min(decimals_for(change, 2), usual + 5) if mean else decimals_for(change, 2))


def interval_decimals(value: float, lower: float, upper: float) -> int:
    """Enough to show both the size and the width."""
    size = max(abs(value), abs(lower), abs(upper))
    return max(decimals_for(size, 3), decimals_for(upper - lower, 2))


def ratio_texts(value: float, lower: float, upper: float) -> list[str]:
    finest = max(decimals_for(upper - lower, 2), 2)
    return [plain(ratio, max(decimals_for(ratio, 2), finest)) for ratio in (value, lower, upper)]


def percent(share: float) -> str:
    """Never rounded to none or all unless it is so."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 < share < 1 else f"{share:.0%}"
