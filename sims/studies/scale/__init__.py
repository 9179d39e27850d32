"""The scale study: the balance test and the error, as the policy grows."""

from .study import ScaleStudy

__all__ = ["ScaleStudy"]
