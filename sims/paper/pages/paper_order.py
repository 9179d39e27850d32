"""The paper's figures and table in its own order, and where a reproduction keeps each."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ...report.exhibits import SavedExhibit
from ..claims.evidence import Evidence
from ..findings.headlines import bias_in_words, coverage_in_words
from ..pooling import ACCURACY, ESTIMATION
from ..profiles import CASE_STUDY


@dataclass(frozen=True)
class PaperExhibit:
    """`pattern` matches the exhibit's name in each of `parts`. `about` says how to read it.

    The part `preferred` takes the place of `parts`, if it was run.
    """

    number: str
    title: str
    parts: tuple[str, ...]
    pattern: str
    about: str = ""
    in_words: Callable[[Evidence], str] | None = None
    preferred: str = ""

    @property
    def heading(self) -> str:
        return f"{self.number}. {self.title}"

    def parts_in(self, exhibits: Mapping[str, Sequence[SavedExhibit]]) -> tuple[str, ...]:
        return (self.preferred,) if exhibits.get(self.preferred) else self.parts

    def among(
        self, exhibits: Mapping[str, Sequence[SavedExhibit]]
    ) -> tuple[list[SavedExhibit], list[SavedExhibit]]:
        """Those of the main design, and those of the other."""
        main: list[SavedExhibit] = []
        other: list[SavedExhibit] = []
        parts = self.parts_in(exhibits)
        for part in parts:
            for own in exhibits.get(part, ()):
                if re.fullmatch(self.pattern, own.name):
                    aside = part != parts[0] or (part != "balance_test" and "_printed_" in own.name)
                    (other if aside else main).append(own)
        return (main, other) if main else (other, [])


_ESTIMATION, _TESTS = (ESTIMATION,), ("balance_test", "balance_overlap")
_FIRST_LINEUP = r"sim1_(?!.*_lineup(?!1_)).*"

PAPER_EXHIBITS = (
    PaperExhibit(
        "Figure 1",
        "How large a policy the data can bear",
        ("scale",),
        r"sim1_.*_scale",
        "The policy's *scale* multiplies its shift. The *feasible scale* is the last one before "
        "the balance test first rejects.",
    ),
    PaperExhibit(
        "Figure 2",
        "Choosing weights by their energy distance",
        ("ranking",),
        rf"{_FIRST_LINEUP}_ranks",
        "In each data set, four sets of weights are ranked by their energy distance and by their "
        "error. A dark first bar means that the least distance goes with the least error.",
    ),
    PaperExhibit(
        "Figure 3",
        "Bias in simulation 1",
        _ESTIMATION,
        r"sim1_.*_bias",
        "*Bias* is the mean error over the simulated data sets, so lower is better. A *weighted* "
        "estimator uses the weights alone.",
        lambda evidence: bias_in_words(evidence, ["sim1"]),
        preferred=ACCURACY,
    ),
    PaperExhibit(
        "Figure 4",
        "Coverage in simulation 1",
        _ESTIMATION,
        r"sim1_.*_coverage",
        "*Coverage* is how often a 95% interval holds the truth. A *bootstrap* interval refits "
        "everything on resamples; *multiplier* and *influence* intervals need only one fit.",
        lambda evidence: coverage_in_words(evidence, ["sim1"]),
    ),
    PaperExhibit(
        "Figure 5",
        "The case study, on simulated data",
        (CASE_STUDY,),
        "case_study|estimates",
        "The paper's patient data need credentials, so this cohort is simulated, and its numbers "
        "cannot be compared with the paper's.",
    ),
    PaperExhibit(
        "Supplement, Figure 1",
        "P-values of the balance test, strategy 1",
        _TESTS,
        r"sim1_.*_p_values_split_1",
        "The paper's balance test is the *split test*: it compares one half of the units, "
        "weighted, with the other half, shifted. *Strategy 1* finds its threshold by permuting "
        "those rows, and *strategy 2* by drawing from all observed and shifted rows.",
    ),
    PaperExhibit("Supplement, Figure 2", "The same, strategy 2", _TESTS, r"sim1_.*_split_2"),
    PaperExhibit(
        "Supplement, Table 1",
        "Level and power of the balance test",
        _TESTS,
        "rejection_rates",
        "The *level* is how often the test rejects with no shift, and the *power* how often it "
        "does with a shift too large to balance. The *paired test* is ours, and splits nothing.",
    ),
    PaperExhibit(
        "Supplement, Figure 3", "Distance against error", ("ranking",), r"sim1_.*_distance_error"
    ),
    PaperExhibit(
        "Supplement, Figure 4",
        "Choosing weights, in every scenario",
        ("ranking",),
        rf"{_FIRST_LINEUP}_ranks_grid",
    ),
    PaperExhibit(
        "Supplement, Figure 5",
        "MSE in simulation 1",
        _ESTIMATION,
        r"sim1_.*_mse",
        preferred=ACCURACY,
    ),
    PaperExhibit(
        "Supplement, Figure 6",
        "Bias in simulation 2",
        _ESTIMATION,
        r"sim2_.*_bias",
        in_words=lambda evidence: bias_in_words(evidence, ["sim2"]),
        preferred=ACCURACY,
    ),
    PaperExhibit(
        "Supplement, Figure 7",
        "Coverage in simulation 2",
        _ESTIMATION,
        r"sim2_.*_coverage",
        in_words=lambda evidence: coverage_in_words(evidence, ["sim2"]),
    ),
    PaperExhibit(
        "Supplement, Figure 8",
        "MSE in simulation 2",
        _ESTIMATION,
        r"sim2_.*_mse",
        preferred=ACCURACY,
    ),
)
MAIN_FIGURES = ("Figure 3", "Figure 4")
