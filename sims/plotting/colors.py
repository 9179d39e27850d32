"""Colours, markers and dashes.

Colours come from the Okabe-Ito and Tol schemes, which colour-blind readers can tell apart. Markers
differ too, so colour is never the only cue, and a figure survives printing in grey.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class MethodStyle(NamedTuple):
    color: str
    marker: str


# Neighbours differ in lightness too.
_COLORS = (
    *("#332288", "#E69F00", "#117733", "#56B4E9", "#661100", "#CC6677", "#000000", "#44AA99"),
    *("#AA4499", "#999933", "#0072B2", "#D55E00", "#8C8C8C", "#882255", "#009E73", "#CC79A7"),
)
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "d", ">", "<", "p", "h", "*")
DASHES = (
    "solid",
    (0, (3.5, 1.8)),
    (0, (1, 1.3)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (7, 2)),
    (0, (4, 1.3, 1, 1.3, 1, 1.3)),
)
_PREFERRED = 6


def level_styles(levels: Sequence[str]) -> dict[str, MethodStyle]:
    """For the values of any factor, in order."""
    return {
        level: MethodStyle(_COLORS[k % len(_COLORS)], _MARKERS[k % len(_MARKERS)])
        for k, level in enumerate(levels)
    }


def distinct_styles(wishes: Mapping[str, Mapping[str, Any]]) -> dict[str, MethodStyle]:
    """Each label has the `color` and `marker` that it asks for.

    Otherwise it has the one that its name hashes to, so that it looks the same in every figure,
    or, if another label here has that, the next one free.
    """
    styles: dict[str, MethodStyle] = {}
    for label in sorted(wishes, key=lambda label: not wishes[label].keys() >= {"color", "marker"}):
        digest, taken = hashlib.sha256(label.encode()).digest(), list(styles.values())
        colors, markers = [style.color for style in taken], [style.marker for style in taken]
        color = wishes[label].get("color") or min(_rotated(_COLORS, digest[0]), key=colors.count)
        marker = wishes[label].get("marker") or min(
            _rotated(_MARKERS, digest[1]),
            key=lambda marker: (MethodStyle(color, marker) in taken, markers.count(marker)),
        )
        styles[label] = MethodStyle(str(color), str(marker))
    return {label: styles[label] for label in wishes}


def _rotated(options: Sequence[str], steps: int) -> list[str]:
    start = steps % _PREFERRED
    return [*options[start:_PREFERRED], *options[:start], *options[_PREFERRED:]]
