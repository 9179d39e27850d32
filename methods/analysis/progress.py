"""For a large table: a time estimate first, then a progress bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Self

from tqdm import tqdm

from ..contract import offers
from ..geometry.blocks import reporting_progress
from ..geometry.limits import duration, seconds_per_tests
from .specification import Specification

LARGE = 2000
_QUIET_SECONDS = 3
_LOG_SECONDS = 30


class Progress:
    def __init__(self, spec: Specification, *, shown: bool) -> None:
        n = spec.problem.n
        self._large = n >= LARGE
        if shown and self._large:
            print(_forecast(spec), file=sys.stderr)
        steps = len(spec.arms.fitted) + (spec.arms.energy is not None)
        # Steps on a sample say nothing of how long those on all the rows will take.
        left = "" if any(map(spec.is_sampled, spec.arms.fitted)) else ", {remaining} left"
        self._bar = tqdm(
            total=len(spec.data_sets) * len(spec.scales) * steps,
            bar_format="{l_bar}{bar}| {n}/{total}, {elapsed} so far" + left + "{postfix}",
            disable=not shown,
            delay=0 if self._large else _QUIET_SECONDS,
            mininterval=0.2 if sys.stderr.isatty() else _LOG_SECONDS,
            miniters=0,
            smoothing=0,
            leave=False,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    @contextmanager
    def step(self, title: str) -> Iterator[None]:
        self._bar.set_description(title, refresh=False)
        self._bar.set_postfix_str("", refresh=False)
        self._bar.update(0)
        passes = 0

        def within(done: int, total: int) -> None:
            nonlocal passes
            self._bar.set_postfix_str(f"pass {passes + 1} over the rows: {done / total:.0%}", False)
            self._bar.update(0)
            passes += done == total

        with reporting_progress(within) if self._large else nullcontext():
            yield
        self._bar.update()


def _forecast(spec: Specification) -> str:
    n, columns = spec.problem.n, len(spec.column_names)
    arms = spec.arms
    methods = {arm.name: arm for arm in (*filter(None, [arms.energy]), *arms.fitted)}.values()
    timed = [arm for arm in methods if offers(arm.method, "expected_seconds")]
    tested = list(filter(spec.is_tested, arms.by_method.values()))
    others = ", ".join(arm.name for arm in methods if arm not in timed)
    if not (timed or tested):
        return f"{n:,} rows: fitting {others}."
    resamples = spec.fit_settings.resamples
    per_scale = sum(
        arm.method.expected_seconds(
            spec.rows_for(arm), columns, resamples * (arm.interval == "bootstrap")
        )
        for arm in timed
    )
    seconds = per_scale * sum(scale > 0 for scale in spec.scales)
    if tested and spec.permutations:
        each = seconds_per_tests(spec.rows_for(tested[0]), columns, spec.permutations)
        seconds += len(tested) * len(spec.scales) * each
    parts = " and ".join([*(arm.name for arm in timed), *(["the balance tests"] if tested else [])])
    besides = f", besides {others}" if others else ""
    return (
        f"{n:,} rows: {parts} should take about {duration(seconds * len(spec.data_sets))}{besides}."
    )
