"""The former home of `changed_settings`."""

from .differences import changed_settings

__all__ = ["changed_settings"]
