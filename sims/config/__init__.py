"""From Hydra configs and key=value words to a checked plan of work."""

from .planning import plan_run

__all__ = ["plan_run"]
