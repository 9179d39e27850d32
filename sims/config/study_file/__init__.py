"""study.yaml: a config that repeats all that a run folder holds, with the user's code beside it.

`study_config` works it out from the manifest and the stored requests, not from any one command.
`entries` spells each method and process, and `gaps` limits the grid to the cells that were run.
"""

from .saving import save_study_file, stored_code, study_yaml
from .whole import study_config

__all__ = ["save_study_file", "stored_code", "study_config", "study_yaml"]
