"""Docstrings agree with signatures, and docs/api.md agrees with docstrings."""

import inspect
from pathlib import Path

import pytest

from tools.api_reference import PACKAGES, docstring_of, page, parameters_of, public_names

PUBLIC = {name: target for package in PACKAGES for name, target in public_names(package).items()}
ENTRY_POINTS = (
    "check_dgp",
    "check_method",
    "energy_distance",
    "energy_weights",
    "estimate",
    "load_results",
    "run",
    "save_analysis",
    "split_test",
)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_follows_its_signature(name):
    target = PUBLIC[name]
    sections = docstring_of(target)
    assert "".join(sections["Summary"]), "it has no summary"
    # A result that users read but never build may list its fields as Attributes.
    listed = sections["Parameters"] or sections["Attributes"]
    documented = [word.strip(" *\\") for item in listed for word in item.name.split(",")]
    documented = [word for word in documented if not word.startswith("_")]
    expected = [parameter.name for parameter in parameters_of(target)]
    if not sections["Parameters"]:
        documented = [word for word in documented if word in expected]
    assert documented == expected
    assert [item.name for item in listed if not item.desc] == [], "these have no description"
    if inspect.isfunction(target) and target.__annotations__["return"] not in (None, "None"):
        assert sections["Returns"]


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_a_main_entry_point_has_an_example(name):
    assert any(line.startswith(">>>") for line in docstring_of(PUBLIC[name])["Examples"])


def test_the_reference_is_current():
    kept = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert kept == page(), "run `make docs`"
