"""`mtpbench merge`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .report import print_report
from .run_options import add_config_dir
from .status import print_missing

SUMMARY = "Join run folders, such as the shards of a job array, and report on the whole."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", metavar="DIR", type=Path, nargs="+", help="left unchanged")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the joined run")
    parser.add_argument(
        "--accept-changed-source",
        action="store_true",
        help="merge although the code behind the results has changed",
    )
    add_config_dir(parser)


def main(arguments: Namespace) -> int:
    from ..sims.report.run_report import write_report
    from ..sims.runner.staleness import require_mergeable
    from ..sims.store.locking import locked
    from ..sims.store.merging import merge_into, open_to_merge
    from ..sims.store.status import progress_table
    from ..sims.store.writing import existing_run

    out = arguments.out.expanduser()
    folders = open_to_merge([path.expanduser() for path in arguments.folders], out)
    confirmed = require_mergeable(
        [*filter(None, [existing_run(out)]), *folders],
        arguments.config_dir,
        accept=arguments.accept_changed_source,
    )
    with locked(out):
        merged = merge_into(out, folders, confirmed)
        print_missing(merged, progress_table(merged))
        if merged.manifest["config"]["report"]:
            print_report(write_report(out))
    return 0
