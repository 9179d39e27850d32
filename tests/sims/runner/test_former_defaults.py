"""A folder goes on with the numbers that it began with, after a method's default has changed."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

from mtpbench import methods
from mtpbench.sims import load_results
from mtpbench.sims.store import installation

SMALL = "dgp=linear n=30 p=5 truth_units=500 jobs=1 estimators=[weighted] intervals=[] report=false"
SMALL = [*SMALL.split(), "methods=[{tilt:{_target_:mtpbench.methods.Tilt}}]"]


@dataclass
class Released:
    __module__, __qualname__ = "mtpbench.methods", "Tilt"

    def weights(self, problem, rng):
        return np.exp(problem.treatment * getattr(self, "version", 1) / 10)


@dataclass
class Improved(Released):
    __module__, __qualname__ = "mtpbench.methods", "Tilt"
    former_defaults: ClassVar = {"version": 1}
    version: int = 2


@pytest.fixture
def small(command, in_process, caplog, monkeypatch):
    def call(release, *words, status=0):
        caplog.clear()
        monkeypatch.setattr(methods, "Tilt", release, raising=False)
        monkeypatch.setattr(installation, "source_digest", lambda: release.__name__)
        return command("run", *SMALL, *words, status=status) + caplog.text

    return call


def estimates(folder):
    return load_results(folder)["estimate"].tolist()


def test_the_same_command_extends_an_older_folder_with_its_own_numbers(small):
    small(Released, "reps=2")
    small(Released, "reps=4", "out=expected")
    for reps in (3, 4):
        assert "began with tilt.version=1" in small(Improved, f"reps={reps}")
    [folder] = Path("runs").iterdir()
    assert estimates(folder) == estimates("expected")


def test_the_new_default_is_for_new_folders_and_for_those_who_ask(small):
    small(Released, "reps=2", "out=old")
    assert "version was 1, and is now 2" in small(Improved, "version=2", "out=old", status=2)
    small(Improved, "reps=2", "out=new")
    assert "began with" not in small(Improved, "reps=2", "out=new")
    settings = json.loads(Path("new/manifest.json").read_text())["settings"]
    assert settings["method tilt"]["version"] == 2
    assert estimates("new") != estimates("old")
    small(Improved, "reps=2", "out=old", "recompute=tilt")
    assert estimates("new") == estimates("old")
