"""What is settled before the kernel is learned: the terms, the link, and a first rough fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....dgp.arrays import Flags, Floats, Integers
from .guard import sparse_predictors
from .link import IDENTITY, Link, choose_link, pilot_fit
from .row_selection import sample_of
from .search import Search, relocated
from .terms import Power, Step, Term, TermFeatures
from .views import Views

_SEARCHED_ROWS = 20_000
_SAME_STEP = 0.2  # SDs of a column, within which two thresholds are reported as one


@dataclass(frozen=True)
class Structure:
    terms: TermFeatures
    link: Link
    pilot: Floats
    steps: Sequence[Step] = ()


def no_structure(views: Views) -> Structure:
    return Structure(TermFeatures([], views.observed), IDENTITY, np.zeros(len(views.observed)))


def find_structure(
    views: Views, outcome: Floats, known: Flags, order: Integers, clusters: Integers | None
) -> Structure:
    """`outcome` is standardised over the `known` rows. `order` ranks the rows by their content.

    A term of the treatment is kept even if the outcome shows no sign of it, as the guard is.
    """
    points, dose = views.observed, views.covariates.shape[1]
    steps: list[Step] = []

    def search(
        name: str, points: Floats, target: Floats, rows: Integers
    ) -> tuple[list[Term], list[Term]]:
        """All the terms that it finds, and those among them that have an abrupt change."""
        sample, columns = (
            sample_of(rows, clusters, _SEARCHED_ROWS),
            views.columns[: points.shape[1]],
        )
        groups = None if clusters is None else clusters[sample]
        found = Search(points[sample], columns, target[sample], groups, lenient=name != "outcome")
        terms = found.terms([(Power(dose),)] if name == "outcome" else [])
        terms = relocated(terms, points[rows], target[rows]) if terms else terms
        abrupt = found.abrupt(terms)
        for _, factor in abrupt:
            column, centre, sd = views.origin(factor.view)
            step = Step(name, factor.kind, column, float(centre + sd * factor.threshold))
            if name and not any(_alike(step, earlier, _SAME_STEP * sd) for earlier in steps):
                steps.append(step)
        return terms, [terms[number] for number, _ in abrupt]

    guards: list[Term] = []
    if dose:
        guards += [(Power(view),) for view in sparse_predictors(views.covariates, points[:, dose])]
        guards += search("treatment", views.covariates, points[:, dose], order)[0]
        guards += [] if known.all() else search("", views.covariates, known.astype(float), order)[0]
    order = order[known[order]]
    found, abrupt = search("outcome", points, outcome, order)

    def pilot_features(terms: TermFeatures, points: Floats) -> Floats:
        variances = np.where(np.arange(points.shape[1]) < dose, 0.2 / max(dose, 1), 0.1)
        return np.column_stack([points[:, 0] ** 0, points * variances**0.5, 0.3 * terms(points)])

    # With a link, only abrupt terms are kept: the others may just have imitated its curve.
    terms, unlinked = TermFeatures(guards + abrupt, points), TermFeatures(guards + found, points)
    sample = sample_of(order, clusters, _SEARCHED_ROWS)
    features, rivals = (pilot_features(each, points[sample]) for each in (terms, unlinked))
    if (link := choose_link(features, rivals, outcome[sample], outcome[known])) is IDENTITY:
        return Structure(unlinked, link, np.zeros(len(points)), tuple(steps))
    coefficients = pilot_fit(link, features, outcome[sample])
    return Structure(terms, link, pilot_features(terms, points) @ coefficients, tuple(steps))


def _alike(step: Step, other: Step, distance: float) -> bool:
    same = (step.found_in, step.kind, step.column) == (other.found_in, other.kind, other.column)
    return same and abs(step.threshold - other.threshold) < distance
