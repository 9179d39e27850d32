"""The files that release 0.1.0 wrote in an output folder. It kept no digests, so content tells."""

import json
from pathlib import Path
from typing import Any

_ANALYSIS_TABLES = ("estimates", "balance", "feasible", "mean_differences", "columns", "weights")
_ANALYSIS_SETTINGS = {"rows", "policy", "treatment", "outcome", "scales", "methods", "fit_settings"}
_SUMMARY_COLUMNS = b"method,reps,failed,truth,bias,bias_mcse,empirical_se,"


def released_summary(folder: Path) -> list[Path]:
    """What `summarize --out` wrote."""
    path = folder / "summary.csv"
    if not path.is_file():
        return []
    with path.open("rb") as file:
        return [path] if _SUMMARY_COLUMNS in file.readline(2**16) else []


def released_analysis(folder: Path) -> list[Path]:
    """What `analyze` and `save_analysis` wrote."""
    record = _mapping(folder / "analysis.json")
    config, versions = record.get("config"), record.get("versions")
    if not (isinstance(config, dict) and isinstance(versions, dict)):
        return []
    if "mtpbench" not in versions or not config.keys() >= _ANALYSIS_SETTINGS:
        return []
    names = ["analysis.json", "report.html", *(f"{name}.csv" for name in _ANALYSIS_TABLES)]
    names += [f"figures/{a}.{b}" for a in ("estimates", "balance") for b in ("png", "pdf")]
    return _existing(folder, names)


def released_report(folder: Path) -> list[Path]:
    """The summary, tables, figures and page of a run, from the list that its report keeps."""
    listed = _mapping(folder / ".report.json")
    names = [*listed.get("summaries", ()), *listed.get("exhibits", ())]
    return _existing(folder, [*names, "report.html"]) if names else []


def released_overview(folder: Path) -> list[Path]:
    """What `reproduce` wrote beside the folders of its studies."""
    if _mapping(folder / "reproduction.json").keys() != {"profile", "parts"}:
        return []
    return _existing(folder, ["reproduction.json", "claims.csv", "report.html"])


def released_publication(folder: Path) -> list[Path]:
    """What `publish=` wrote."""
    files = released_overview(folder)
    parts = [part for part in folder.glob("*/") if files and part.is_dir()]
    if not (inner := [file for p in parts for file in released_report(p) + released_analysis(p)]):
        return []
    others = ["manifest.json", ".report.json", "simulation.json"]
    inner += [file for part in parts for file in _existing(part, others)]
    return [*files, *_existing(folder, ["README.md"]), *inner]


def _mapping(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _existing(folder: Path, names: list[str]) -> list[Path]:
    return [folder / name for name in names if (folder / name).is_file()]
