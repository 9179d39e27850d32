"""A table as booktabs LaTeX that fits its page, with no other package."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from .cells import NUMBER, column_blocks, formatted, header_levels

ARTICLE_WIDTH = 345  # points
_MOST_ROWS = 42
_GAP = 8  # points between columns
# The width of a digit, in points, at each size of type. Punctuation is narrower.
_DIGIT_WIDTHS = {r"\small": 4.63, r"\footnotesize": 4.25}
_NARROW = " .,()ilftj"

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lamda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lamda Xi Pi Sigma Phi Psi Omega"
)
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}
    | {
        # Unicode spells lambda without its b.
        unicodedata.lookup(f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name}"): (
            f"$\\{name.replace('amda', 'ambda')}$"
        )
        for name in _GREEK.split()
    }
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "\N{EN DASH}": "--",
        "\N{MINUS SIGN}": "$-$",
        "\N{PLUS-MINUS SIGN}": r"$\pm$",
        "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
        "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    }
)


def to_latex(
    frame: pd.DataFrame, *, caption: str = "", row_keys: int = 0, width: float = ARTICLE_WIDTH
) -> str:
    """A table to `\\input`. The first `row_keys` columns name a row.

    A table that is too wide or too long goes on in further ones, which repeat those columns.
    """
    _, rows, numeric = formatted(frame)
    header = header_levels(frame)
    widths = [
        max(map(_digits, [*names[-1].split(), *(row[column] for row in rows), ""]))
        for column, names in enumerate(header)
    ]
    for size, digit in _DIGIT_WIDTHS.items():  # noqa: B007
        blocks = list(column_blocks([digit * w + _GAP for w in widths], row_keys, width))
        if len(blocks) == 1:
            break
    tabulars = [
        _tabular(
            [header[k] for k in block],
            [[row[k] for k in block] for row in rows[start : start + _MOST_ROWS]],
            [numeric[k] for k in block],
            [widths[k] for k in block],
            row_keys,
        )
        for block in blocks
        for start in range(0, max(len(rows), 1), _MOST_ROWS)
    ]
    lines = [r"% Needs \usepackage{booktabs} and \usepackage[T1]{fontenc}."]
    for number, tabular in enumerate(tabulars):
        # LaTeX holds only so many tables back for a later page.
        lines += [r"\clearpage"] * (number % 10 == 9)
        lines += [r"\addtocounter{table}{-1}"] * bool(number and caption)
        lines += [r"\begin{table}[htbp]", rf"\centering{size}\setlength{{\tabcolsep}}{{4pt}}"]
        if caption:
            lines += [rf"\caption{{{_text('Continued.' if number else caption)}}}\smallskip"]
        lines += [*tabular, r"\end{table}"]
    return "\n".join([*lines, ""])


def _tabular(
    header: Sequence[tuple[str, ...]],
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    widths: Sequence[float],
    row_keys: int,
) -> list[str]:
    aligned = ["r" if right else "l" for right in numeric]
    headings = map(_wrapped, (names[-1] for names in header), widths, aligned)
    return [
        rf"\begin{{tabular}}{{{''.join(aligned)}}}",
        r"\toprule",
        *_spanners(header),
        " & ".join(headings) + r" \\",
        r"\midrule",
        *_body(rows, row_keys),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _spanners(header: Sequence[tuple[str, ...]]) -> Iterator[str]:
    """The headings above the lowest, each over the columns that share it."""
    for depth in range(1, len(header[0])):
        cells, rules, first = [], [], 1
        for names, columns in groupby(names[:depth] for names in header):
            count = len(list(columns))
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{_text(names[-1])}}}")
            rules += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] * bool(names[-1])
            first += count
        yield " & ".join(cells) + r" \\" + "".join(rules)


def _body(rows: Sequence[Sequence[str]], row_keys: int) -> Iterator[str]:
    """A row's names are left out while they repeat those above."""
    grouped = row_keys > 1 and len({row[0] for row in rows}) < len(rows)
    for above, row in zip([(), *rows], rows, strict=False):
        repeated = sum(row[: k + 1] == above[: k + 1] for k in range(row_keys - 1))
        if grouped and above and not repeated:
            yield r"\addlinespace"
        cells = [""] * repeated + [_cell(text) for text in row[repeated:]]
        yield " & ".join(cells) + r" \\"


def _wrapped(heading: str, width: float, aligned: str) -> str:
    lines = textwrap.wrap(heading, int(width) + 1, break_long_words=False)
    if len(lines) < 2:
        return _text(heading)
    stacked = r"\\".join(map(_text, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{aligned}@{{}}}}{stacked}\end{{tabular}}"


def _cell(text: str) -> str:
    return _text(re.sub("^-", "\N{MINUS SIGN}", text) if NUMBER.fullmatch(text) else text)


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def _digits(text: str) -> float:
    """About how wide the text is, in digits."""
    return sum(0.7 if c in _NARROW else 1.55 if c.isupper() or c in "mw-%" else 1.02 for c in text)
