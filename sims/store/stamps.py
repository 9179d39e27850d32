"""The former home of `installation_digest`."""

from .installation import installation_digest

__all__ = ["installation_digest"]
