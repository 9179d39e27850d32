"""Adaptive balancing, in the order of a fit: views, structure, learning, smoother, model."""

from .method import AdaptiveBalancing

__all__ = ["AdaptiveBalancing"]
