"""The kinds of interval, apart from the code that computes them."""

INTERVALS = ("bootstrap", "multiplier", "influence")
NO_INTERVAL = "none"
