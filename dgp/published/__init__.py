"""Simulation designs from other papers, so that no method is judged on its authors' designs alone.

X is the covariates, A the treatment, Y the outcome and q the policy; N(m, v) has variance v. Each
design fixes its covariates and its kind of treatment. The equations follow the public code that
each docstring names. docs/bibliography.md has the full references.
"""

from ..common_laws import NormalTreatment
from .non_normal import (
    Diaz,
    DiazBinary,
    Haldensify,
    HiranoImbens,
    NaimiPoisson,
    Vcnet,
    Vegetabile,
    Weng,
)
from .normal import ColangeloLee, Hejazi, LeeSchuler, LmtpExample, NaimiNormal, Wu

__all__ = [
    "ColangeloLee",
    "Diaz",
    "DiazBinary",
    "Haldensify",
    "Hejazi",
    "HiranoImbens",
    "LeeSchuler",
    "LmtpExample",
    "NaimiNormal",
    "NaimiPoisson",
    "NormalTreatment",
    "Vcnet",
    "Vegetabile",
    "Weng",
    "Wu",
]
