"""The `limits` key: fewer replications, or none, for the costliest rows.

Each rule has `reps`, and conditions on a row's keys. The least `reps` that matches wins.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ...dgp.errors import InputError, require_choice, require_integer
from .settings import as_list

Rules = Sequence[Mapping[str, Any]]


def checked_rules(rules: Any, choices: Mapping[str, Sequence[Any] | None]) -> Rules:
    """`choices` has each key that a condition may name, with its values if they are known."""
    for rule in as_list(rules):
        if not isinstance(rule, dict) or "reps" not in rule:
            raise InputError(
                "limits must be a list of rules, each with reps, such as "
                f"[{{method:forest,interval:bootstrap,reps:0}}]; got {rule!r}."
            )
        require_integer("reps in limits", rule["reps"], at_least=0)
        for key in rule.keys() - {"reps"}:
            require_choice("a condition in limits", key, list(choices))
            for value in as_list(rule[key]) if choices[key] else ():
                require_choice(f"{key} in limits", value, choices[key] or ())
    return as_list(rules)


def allowed_reps(rules: Rules, reps: int, row: Mapping[str, Any], method_name: str) -> int:
    return min([reps, *(rule["reps"] for rule in rules if matches(rule, row, method_name))])


def matches(rule: Mapping[str, Any], row: Mapping[str, Any], method_name: str) -> bool:
    """A rule may name a swept method by its label, or by its plain name."""
    return all(
        row.get(key) in as_list(value) or (key == "method" and method_name in as_list(value))
        for key, value in rule.items()
        if key != "reps"
    )
