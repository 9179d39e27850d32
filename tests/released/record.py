"""Writes what tests/test_promises.py holds later code to. Run it with a release's own Python.

    PATH_TO_RELEASE/bin/python tests/released/record.py tests/released/VERSION

Each run is kept twice: as it began, and after the release added a replication to it. Never record
a version again to make a test pass.
"""

import argparse
import inspect
import json
import os
import re
import shutil
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from hydra.utils import get_object

from mtpbench import conf
from mtpbench.scripts.main import SUBCOMMANDS, main

PACKAGES = ("mtpbench.dgp", "mtpbench.methods", "mtpbench.methods.learners", "mtpbench.sims")
CONF = Path(conf.__file__).parent
# Only what is new since the last release, whose folders still hold the code to the rest.
RUNS = {
    "methods": "dgp=smooth,hejazi n=50 p=5 estimand=difference intervals=[influence] report=false "
    "methods=[adaptive,regression,forest_oob,tmle_crossfit] trees=20 tmle_crossfit.folds=2",
    "stack": "dgp=wu n=60 methods=[tmle_stack] tmle_stack.folds=2 intervals=[influence] "
    "report=false",
    "bootstrap": "dgp=sim1 treatment=continuous n=50 p=10 methods=[forest_oob,tmle] trees=20 "
    "intervals=[bootstrap] resamples=3 report=false",
    "suite": "study=suite n=60 methods=[adaptive,regression] dgp=diaz,hejazi,lee_schuler,wu,"
    "colangelo_lee,naimi_normal,hirano_imbens,lmtp_example,many_weak",
    "sweeps": "dgp=linear shift=0.5,1 n=50 p=5 methods=[ebw_penalized] penalty=1,10 "
    "estimand=difference intervals=[influence]",
}
COMMANDS = {
    "default": "analyze table.csv --treatment dose --outcome y --covariates age,site --shift 0.5",
    "survey": "analyze table.csv --treatment dose --outcome y --covariates age,site --shift 0.5 "
    "--sample-weights weight --scales 1",
    "summarize": "summarize estimates.csv --truth 0.5 --by n",
}


def run(*words):
    assert main(list(words)) == 0


def files_of(folder):
    """The names of a folder's outputs. Those that no test compares are then deleted."""
    files = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    for path in files:
        if path.suffix not in (".csv", ".json", ".parquet") or path.name.startswith("."):
            path.unlink()
    names = [path.relative_to(folder).as_posix() for path in files]
    return [name for name in names if not name.startswith((".", "replicates/"))]


def record_run(name):
    words = ["run", *RUNS[name].split(), "truth_units=2000", "jobs=1"]
    run(*[word for word in words if word != "report=false"], "report=false", "reps=1", "out=run")
    shutil.copytree("run", f"{name}/begun")
    run(*words, "reps=2", "out=run")
    shutil.move("run", f"{name}/extended")
    files_of(f"{name}/begun")
    return {"words": words, "files": files_of(f"{name}/extended")}


def write_tables():
    rng = np.random.default_rng(0)
    age, site = rng.normal(size=60), rng.choice(["north", "south", "west"], 60)
    dose = age / 2 + rng.normal(size=60)
    outcome = age + np.sin(dose) + (site == "west") + rng.normal(size=60)
    table = pd.DataFrame({"age": age, "site": site, "dose": dose, "y": outcome})
    table.assign(weight=rng.uniform(1, 3, 60)).round(3).to_csv("table.csv", index=False)
    cells = pd.MultiIndex.from_product(
        [[50, 100], ["first", "second"], range(10)], names=["n", "method", "replication"]
    ).to_frame(index=False)
    cells = cells.assign(estimate=rng.normal(0.5, 0.2, 40), se=rng.uniform(0.1, 0.3, 40))
    cells.round(3).to_csv("estimates.csv", index=False)


def record_command(name):
    words = COMMANDS[name].split()
    run(*words, "--out", name)
    return {"words": words, "files": files_of(name)}


def parameters_of(target):
    try:
        parameters = inspect.signature(target).parameters.values()
    except ValueError:  # exceptions have no signature
        return []
    return [
        f"{parameter.name} {parameter.kind.name}"
        + ("" if parameter.default is parameter.empty else f" {parameter.default!r}")
        for parameter in parameters
    ]


def public_names():
    """Each public name and public method, with its parameters; None for a plain attribute."""
    names = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            target, path = getattr(package, name), f"{package.__name__}.{name}"
            names[path] = parameters_of(target)
            for owner in getattr(target, "__mro__", ()):
                for member in vars(owner) if owner.__module__.startswith("mtpbench") else ():
                    if not member.startswith(("_", "set_")):
                        found = getattr(target, member)
                        parameters = parameters_of(found) if callable(found) else None
                        names[f"{path}.{member}"] = parameters
    return names


def flags_of(command):
    parser = argparse.ArgumentParser()
    import_module(f"mtpbench.scripts.{command}").add_arguments(parser)
    return {
        flag: repr(action.default) for action in parser._actions for flag in action.option_strings
    }


def interface():
    texts = {p.relative_to(CONF).as_posix(): p.read_text() for p in sorted(CONF.rglob("*.yaml"))}
    targets = sorted(set(re.findall(r"_target_: (mtpbench[\w.]+)", "\n".join(texts.values()))))
    return {
        "names": public_names(),
        "commands": {command: flags_of(command) for command in SUBCOMMANDS},
        "config": {name: yaml.safe_load(text) for name, text in texts.items()},
        "targets": {target: parameters_of(get_object(target)) for target in targets},
    }


def pack():
    """The folders repeat each other, so they shrink to a fraction in one archive."""
    with tarfile.open("folders.tar.xz", "w:xz") as archive:
        for name in (*COMMANDS, *RUNS):
            archive.add(name)
            shutil.rmtree(name)


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    Path("interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    write_tables()
    outputs = {
        "commands": {name: record_command(name) for name in COMMANDS},
        "runs": {name: record_run(name) for name in RUNS},
    }
    Path("outputs.json").write_text(json.dumps(outputs, indent=1) + "\n")
    pack()
