"""`mtpbench analyze`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .run_options import add_config_dir
from .table_options import add_table_options, comma_list, read_with_options

SUMMARY = "Estimate the effect of a policy, from a table of your own."
_BOUNDS = {"floor": "lower", "ceiling": "upper"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="CSV, Excel, Parquet, Stata, SPSS, SAS or R")
    add("overrides", metavar="KEY=VALUE", nargs="*", help="such as resamples=500 or outcome=stack")
    add("--treatment", metavar="COL", help="the column with the dose")
    add("--outcome", metavar="COL", help="the column with the outcome, continuous or binary")
    add("--covariates", metavar="A,B", help="by default, all other columns that suit")
    add("--categorical", metavar="A,B", help="covariates whose numbers are codes for categories")
    policy = parser.add_mutually_exclusive_group().add_argument
    policy("--shift", metavar="D", type=float, help="add D to every treatment")
    policy("--multiply", metavar="K", type=float, help="multiply every treatment by K")
    policy("--policy", metavar="FILE", type=Path, help="a policy as YAML or JSON data")
    policy("--shifted", metavar="COL", help="the column with the shifted treatments")
    add("--floor", metavar="X", type=float, help="the policy takes no treatment below X")
    add("--ceiling", metavar="X", type=float, help="the policy takes no treatment above X")
    add("--scales", metavar="0:1:0.1", help="parts of the policy to try: a range, or a list")
    add(
        "--methods",
        metavar="A,B",
        help="the first gives the answer; by default adaptive does, and ebw_structured checks it",
    )
    add("--by", metavar="COL", help="also give the effect at each level of this covariate")
    add(
        "--confounding",
        metavar="Y_SHARE,A_SHARE",
        help="bound the effect for an unmeasured confounder of this strength, such as 0.05,0.1",
    )
    add("--interval", metavar="NAME", help="influence (the default), bootstrap, multiplier or none")
    add("--config", metavar="FILE", help="these settings as YAML, or the name case_study")
    add("--out", metavar="DIR", type=Path, help="by default, a new folder under runs/")
    add_config_dir(parser)
    add = parser.add_argument_group("the study's design, and missing values").add_argument
    add(
        "--cluster",
        metavar="COL",
        help="a site or person: rows are not independent, and it is adjusted for",
    )
    add("--strata", metavar="COL", help="a survey's strata, in which any clusters are nested")
    add("--sample-weights", metavar="COL", help="how many of the population each row stands for")
    add("--imputation", metavar="COL", help="numbers stacked imputed data sets, which are pooled")
    add("--missing-outcome", metavar="weight", help="keep the rows that lack an outcome")
    add("--missing-covariates", metavar="indicate", help="fill in the mean, and add an indicator")
    add("--complete-cases", action="store_true", default=None, help="drop rows with missing values")
    add_table_options(parser)


def main(arguments: Namespace) -> int:
    from ..dgp.errors import InputError, RunError
    from ..methods import FitError, estimate
    from ..methods.analysis.result_tables import has_answer
    from ..sims.analysis.saving import require_analysis_folder, save_analysis
    from ..sims.analysis.settings import arguments_of
    from ..sims.config.groups import Groups
    from ..sims.config.user_code import importing_from

    out = arguments.out.expanduser() if arguments.out else _new_folder(arguments.file)
    inputs = (arguments.file, arguments.policy, arguments.config)
    require_analysis_folder(out, inputs=[Path(name) for name in inputs if name])
    groups = Groups(arguments.config_dir)
    with importing_from(arguments.config_dir):
        settings = arguments_of(given_settings(arguments), arguments.overrides, groups)
        if settings.get("policy") is None and settings.get("shifted") is None:
            raise InputError("give a policy with --shift, --multiply, --policy or --shifted.")
        try:
            analysis = estimate(read_with_options(arguments.file, arguments), **settings)
        except FitError as error:
            raise RunError(str(error)) from error
        page = save_analysis(analysis, out)
    arms = analysis.specification.arms
    files = {"Answer": out / "effect.csv"} if has_answer(analysis) else {}
    if arms.answer not in arms.tabled:
        files["Cross-check"] = out / "estimates.csv"
    elif len(arms.tabled) > 1:
        files["Answer and cross-checks"] = out / "estimates.csv"
    files |= {"Figure": out / "figures" / "effect.png", "Report": page}
    print(f"{analysis}\n")
    for name, path in files.items():
        print(f"{name + ':':{max(map(len, files)) + 1}} {path}")
    return 0 if has_answer(analysis) else 1


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """The settings file's values, replaced by those of the flags."""
    from ..dgp.errors import InputError
    from ..sims.analysis.settings import KEYS, read_analysis_file
    from ..sims.config.settings import read_settings

    given = read_analysis_file(arguments.config) if arguments.config else {}
    flags = {key: value for key, value in vars(arguments).items() if value is not None}
    for key in flags.keys() & KEYS:
        is_list = key in ("covariates", "categorical", "methods")
        given[key] = comma_list(flags[key]) if is_list else flags[key]
    for key in flags.keys() & {"shift", "multiply", "policy", "shifted"}:
        policy = read_settings(flags[key]) if key == "policy" else {key: flags[key]}
        given |= {"policy": None if key == "shifted" else policy, "shifted": flags.get("shifted")}
    if bounds := {key: flags[flag] for flag, key in _BOUNDS.items() if flag in flags}:
        if not isinstance(given.get("policy"), dict):
            raise InputError("--floor and --ceiling bound a --shift, a --multiply or a --policy.")
        given["policy"] = given["policy"] | bounds
    return given


def _new_folder(file: Path) -> Path:
    from itertools import count

    from ..sims.store.files import safe_name

    folders = (Path("runs", f"{safe_name(file.stem)}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
