"""The scales at which a policy is tried, as users write them."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from numbers import Real

from .errors import InputError

MOST_SCALES = 1001


def read_scales(given: object) -> tuple[float, ...]:
    """In rising order: from "START:STOP:STEP" (STOP included), "A,B,C", a list or one number.

    >>> read_scales("0:0.3:0.1")
    (0.0, 0.1, 0.2, 0.3)
    """
    mistake = InputError(
        f"scales must be START:STOP:STEP, such as 0:1:0.1, or a list such as 0.5,1: numbers from "
        f"0 up, and at most {MOST_SCALES:,} of them; got {given!r}."
    )
    words: Iterable[object] = given if isinstance(given, Iterable) else [given]
    is_range = isinstance(given, str) and ":" in given
    if isinstance(given, str):
        words = given.split(":" if is_range else ",")
    try:
        # Decimals, so that three steps of 0.1 make 0.3.
        numbers = [Decimal(str(word if isinstance(word, str | Real) else "")) for word in words]
        if is_range:
            start, stop, step = numbers
            steps = (
                min(int((stop - start) // step), MOST_SCALES) if step > 0 <= stop - start else -1
            )
            numbers = [start + k * step for k in range(steps + 1)]
    except (InvalidOperation, ValueError, OverflowError):
        raise mistake from None
    if not 0 < len(numbers) <= MOST_SCALES or not all(k.is_finite() and k >= 0 for k in numbers):
        raise mistake
    return tuple(sorted({float(number) for number in numbers}))
