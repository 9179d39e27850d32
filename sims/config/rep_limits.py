"""The `limits` key: fewer replications, or none, for the costliest rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...dgp.errors import InputError, require_integer, suggestion
from .settings import as_list


class RepLimits:
    """Each rule has `reps`, and conditions on a row's keys. The least `reps` that fits wins."""

    def __init__(self, rules: Any, choices: Mapping[str, Sequence[Any] | None]) -> None:
        """`choices` has each key that a condition may name, with its values if they are known."""
        self.rules = as_list(rules)
        for rule in self.rules:
            if not isinstance(rule, dict) or "reps" not in rule:
                raise InputError(
                    "limits must be a list of rules, each with reps, such as "
                    f"[{{method:forest,interval:bootstrap,reps:0}}]; got {rule!r}."
                )
            require_integer("reps in limits", rule["reps"], at_least=0)
            for key in rule.keys() - {"reps"}:
                _require_among("a condition in limits", key, list(choices))
                for value in as_list(rule[key]):
                    _require_among(f"{key} in limits", value, choices[key])

    def reps(self, reps: int, row: Mapping[str, Any], method_name: str) -> int:
        return min(
            [reps, *(rule["reps"] for rule in self.rules if matches(rule, row, method_name))]
        )


def matches(rule: Mapping[str, Any], row: Mapping[str, Any], method_name: str) -> bool:
    """A rule may name a swept method by its label, or by its plain name."""
    return all(
        row.get(key) in as_list(value) or (key == "method" and method_name in as_list(value))
        for key, value in rule.items()
        if key != "reps"
    )


def _require_among(what: str, value: Any, known: Sequence[Any] | None) -> None:
    if known is not None and value not in known:
        raise InputError(
            f"{what} must be one of {', '.join(map(str, known))}; got {value!r}."
            + suggestion(value, known)
        )
