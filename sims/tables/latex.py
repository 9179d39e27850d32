"""A table as booktabs LaTeX that fits its page, with no other package."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby, product

import pandas as pd

from .cells import NUMBER, column_blocks, formatted, header_levels

MEASURE_HEADING = "Measure"
ARTICLE_WIDTH = 345  # points
_MOST_ROWS = 38
_GAP = 8  # points between columns
# The width of a digit, in points, at each size of type. Punctuation is narrower.
_DIGIT_WIDTHS = {r"\small": 4.63, r"\footnotesize": 4.25, r"\scriptsize": 3.99}
_WIDTHS = {
    **dict.fromkeys(".,ilj", 0.56),
    **dict.fromkeys(" ()ftrs", 0.78),
    **dict.fromkeys("mw-%", 1.6),
}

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
    # The measures head groups of rows, on lines of their own, which spares a column.
    has_headings = row_keys > 1 and header[0][-1] == MEASURE_HEADING
    size, blocks = _size_and_blocks(header, widths, row_keys, has_headings, width)
    tabulars = []
    for block, start in product(blocks, range(0, max(len(rows), 1), _MOST_ROWS)):
        aligned = {k: "r" if numeric[k] else "l" for k in block[has_headings:]}
        body = [[row[k] for k in block] for row in rows[start : start + _MOST_ROWS]]
        tabulars.append(
            [
                rf"\begin{{tabular}}{{@{{}}{''.join(aligned.values())}@{{}}}}",
                r"\toprule",
                *_spanners([header[k] for k in aligned]),
                " & ".join(_wrapped(header[k][-1], widths[k], aligned[k]) for k in aligned)
                + r" \\",
                r"\midrule",
                *_body(body, row_keys, has_headings),
                r"\bottomrule",
                r"\end{tabular}",
            ]
        )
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


def _size_and_blocks(
    header: Sequence[tuple[str, ...]],
    widths: Sequence[float],
    row_keys: int,
    has_headings: bool,
    room: float,
) -> tuple[str, list[list[int]]]:
    """The largest type that needs the fewest tables, and each table's columns.

    Columns under one heading stay together, if they can.
    """
    tops = [
        (k,) if k < row_keys or len(names) == 1 else names[:1] for k, names in enumerate(header)
    ]
    together = [list(group) for _, group in groupby(range(len(header)), tops.__getitem__)]
    layouts = []
    for groups, (size, digit) in product(
        [together, [[k] for k in range(len(header))]], _DIGIT_WIDTHS.items()
    ):
        points = [
            sum(digit * widths[k] + _GAP for k in group if k >= has_headings) for group in groups
        ]
        blocks = list(column_blocks(points, row_keys, room + _GAP))
        overflows = max(sum(points[k] for k in block) for block in blocks) > room + _GAP
        rank = overflows, len(groups), len(blocks), -digit
        layouts.append(
            (rank, size, [[column for k in block for column in groups[k]] for block in blocks])
        )
    return min(layouts)[1:]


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


def _body(rows: Sequence[list[str]], row_keys: int, has_headings: bool) -> Iterator[str]:
    """A row's names are left out while they repeat those above."""
    grouped = row_keys > 1 and len({row[0] for row in rows}) < len(rows)
    for above, row in zip([[], *rows], rows, strict=False):
        repeated = sum(row[: k + 1] == above[: k + 1] for k in range(row_keys - 1))
        if grouped and above and not repeated:
            yield r"\addlinespace"
        if has_headings and not repeated:
            yield rf"\multicolumn{{{len(row) - 1}}}{{@{{}}l}}{{\emph{{{_text(row[0])}}}}} \\"
        cells = [""] * repeated + [_cell(text) for text in row[repeated:]]
        yield " & ".join(cells[has_headings:]) + r" \\"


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
    return sum(_WIDTHS.get(c, 1.5 if c.isupper() else 1 if c.isdigit() else 1.05) for c in text)
