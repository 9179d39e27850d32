"""Run folders: a manifest, the plan and truths, and each scenario's rows as Parquet."""

from .folder import RunFolder, load_results

__all__ = ["RunFolder", "load_results"]
