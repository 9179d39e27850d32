"""The former path of `process_checks`."""

from .process_checks import check_dgp

__all__ = ["check_dgp"]
