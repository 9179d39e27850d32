"""`mtpbench table`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .results_options import (
    add_average,
    add_results_options,
    open_results,
    printing_notes,
    require_own_file,
)

SUMMARY = "Make a table of any measures from a run, as LaTeX, Markdown or CSV."
EXAMPLE = "mtpbench table runs/grid --rows n --columns method --show bias,coverage --out table.tex"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--rows", metavar="A,B", help="the factors down the side (all that are left)")
    add("--columns", metavar="A,B", help="the factors across the top")
    add("--show", metavar="A,B", help="the measures (bias,empirical_se,coverage)")
    add("--compare", metavar="METHOD,BASELINE", help="compare two methods on the same data sets")
    add("--sample-size", metavar="POWER", type=float, help="give the n for this power, such as 0.8")
    add("--out", metavar="FILE", type=Path, help="ending in .tex, .md or .csv; it is also printed")
    add_average(parser)
    add_results_options(parser)


def main(arguments: Namespace) -> int:
    from ..sims.results.requested import requested_table

    names = ("rows", "columns", "show", "compare", "sample_size", "average")
    with printing_notes():
        table = requested_table(open_results(arguments), {n: getattr(arguments, n) for n in names})
    if out := arguments.out and arguments.out.expanduser():
        require_own_file(out, arguments.source)
        table.save(out)
    print(table)
    if out:
        print(f"\nTable: {out}")
    return 0
