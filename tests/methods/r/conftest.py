import os
import shutil

import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.r import RMethod
from mtpbench.sims.config.groups import Groups


def lacking(reason):
    (pytest.fail if os.environ.get("MTPBENCH_REQUIRE_R") == "1" else pytest.skip)(reason)


@pytest.fixture
def in_r(tmp_path):
    """Makes a method of R code that defines the function `mine`."""
    if shutil.which("Rscript") is None:
        lacking("There is no Rscript on the PATH.")

    def method(code, **arguments):
        (tmp_path / "mine.R").write_text(code, encoding="utf-8")
        return RMethod(tmp_path / "mine.R", **arguments)

    return method


@pytest.fixture
def lmtp():
    config = dict(Groups().read("method", "lmtp"))
    del config["_target_"], config["_about_"]
    method = RMethod(**config)
    try:
        method.validate()
    except InputError as error:
        if "install" not in str(error):
            raise
        lacking(str(error))
    return method
