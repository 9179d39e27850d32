"""The settings that were given, and `_about_`, from a manifest alone."""

import json
from pathlib import Path

import numpy as np
import pytest

from mtpbench.dgp.errors import InputError
from mtpbench.methods import EnergyWeights
from mtpbench.sims.config import plan_run
from mtpbench.sims.store.factors import about, method_factors, process_factors

SMALL = ("dgp=linear", "n=50", "p=5")
LINEAR = {"dgp": "linear", "design": "none", "treatment": "continuous", "n": 50, "p": 5}


@pytest.fixture(params=["today's", "older"])
def manifest_of(request):
    def make(*words, **arguments):
        manifest = plan_run(*SMALL, *words, **arguments).manifest()
        if request.param == "older":
            del manifest["entries"]
        return json.loads(json.dumps(manifest))

    return make


def test_swept_and_fixed_settings_count_and_shipped_defaults_do_not(manifest_of):
    words = "methods=[ebw_penalized,ebw,tmle] penalty=0.5,10 ebw.scaling=unit tmle.folds=2"
    manifest = manifest_of(*words.split(), "classifier.members.lasso.folds=3")
    swept = method_factors(manifest, "ebw_penalized(penalty=10)")
    assert swept == ("ebw_penalized", {"penalty": 10})
    assert method_factors(manifest, "ebw") == ("ebw", {"scaling": "unit"})
    assert method_factors(manifest, "tmle")[1] == {"folds": 2, "classifier.members.lasso.folds": 3}


def test_inline_settings_count_with_their_own_types(manifest_of):
    mine = {"_target_": "mtpbench.methods.EnergyWeights", "penalty": 2.5, "cap": None}
    methods = [{"mine": mine, "alias": "ebw_penalized", "live": EnergyWeights(penalty=3)}]
    manifest = manifest_of(config={"methods": methods})
    assert method_factors(manifest, "mine") == ("mine", {"penalty": 2.5, "cap": None})
    assert method_factors(manifest, "alias") == ("alias", {})
    assert method_factors(manifest, "live")[1]["penalty"] == 3


def test_a_reading_has_its_own_settings(manifest_of):
    manifest = manifest_of("methods=[ebw]", "readings={a:{},b:{scaling:unit,linear:{shift:2}}}")
    assert method_factors(manifest, "ebw", "a")[1] == {}
    assert method_factors(manifest, "ebw", "b")[1] == {"scaling": "unit"}
    assert process_factors(manifest, LINEAR | {"reading": "b"}) == {"shift": 2}


@pytest.mark.parametrize("spelled", [1, 1.0, "1", np.float64(1)])
def test_a_process_is_found_however_a_table_spells_its_keys(manifest_of, spelled):
    manifest = manifest_of("methods=[naive]", "shift=0.5,1")
    assert process_factors(manifest, LINEAR | {"shift": spelled}) == {"shift": 1}


def test_a_users_file_gives_what_it_sets_and_not_what_it_inherits(tmp_path):
    (tmp_path / "method").mkdir()
    text = "defaults: [ebw_penalized, _self_]\npenalty: 4\n_about_: {title: Mine}\n"
    (tmp_path / "method" / "mine.yaml").write_text(text)
    (tmp_path / "method" / "heir.yaml").write_text("defaults: [mine]")
    manifest = plan_run(*SMALL, "methods=[mine,heir]", config_dir=tmp_path).manifest()
    assert about(manifest, "method", "heir") == {}
    assert method_factors(manifest, "mine") == ("mine", {"penalty": 4})
    assert about(manifest, "method", "mine")["title"] == "Mine"
    assert about(None, "method", "mine") == {}
    namesake = {"ebw": {"_target_": "mtpbench.methods.EnergyWeights"}}
    assert about(plan_run(config={"methods": namesake}).manifest(), "method", "ebw") == {}
    assert about(None, "method", "ebw")


def test_a_published_folder_has_its_factors():
    manifest = json.loads((Path(__file__).parents[3] / "results/suite/manifest.json").read_text())
    assert method_factors(manifest, "ebw_penalized") == ("ebw_penalized", {"scaling": "unit"})
    assert process_factors(manifest, LINEAR) == {}


def test_presentation_changes_neither_the_settings_nor_the_folder():
    mine = {"_target_": "mtpbench.methods.EnergyWeights"}
    plain = plan_run(*SMALL, config={"methods": {"mine": mine}})
    shown = plan_run(
        *SMALL,
        "tables={main:{rows:n}}",
        "linear._about_.title=Straight",
        config={"methods": {"mine": mine | {"_about_": {"colour": "red"}}}},
    )
    assert (shown.settings, shown.folder) == (plain.settings, plain.folder)
    assert shown.config["tables"] == {"main": {"rows": "n"}}
    assert about(shown.manifest(), "method", "mine") == {"colour": "red"}
    assert about(shown.manifest(), "dgp", "linear")["title"] == "Straight"
    with pytest.raises(InputError, match="figures must map each name"):
        plan_run(*SMALL, "figures=[rmse]")
