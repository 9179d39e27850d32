"""What can go wrong in a fit, when data and settings are in order."""


class FitError(RuntimeError):
    """A fit gave no usable answer. Studies record it as failed."""


class DegenerateFit(UserWarning):
    """A fit gave a finite answer, but its model separated or lost rank. Studies count these."""
