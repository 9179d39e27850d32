import pytest

from mtpbench.sims.store.differences import changed_settings

FOREST = {"_target_": "mtpbench.methods.learners.ForestClassifier"}
WEIGHTS = {"_target_": "mtpbench.methods.ClassificationWeights"}
STUDY = {"_target_": "mtpbench.sims.studies.scale.ScaleStudy"}


@pytest.mark.parametrize(
    ("subject", "config", "default", "other"),
    [
        (
            "method m",
            lambda **settings: WEIGHTS | {"classifier": FOREST | settings},
            {"trees": 200},
            7,
        ),
        ("method m", lambda **settings: {"members": [FOREST | settings]}, {"trees": 200}, 7),
        (
            "method m",
            lambda **settings: {"_object_": "EnergyWeights"} | settings,
            {"solver": "auto"},
            "osqp",
        ),
        ("study", lambda **settings: STUDY | settings, {"test_level": 0.05}, 0.1),
        ("fits", lambda **settings: {"resamples": 5} | settings, {"level": 0.95}, 0.9),
    ],
)
def test_an_absent_setting_counts_as_its_default_both_ways(subject, config, default, other):
    absent, same, changed = (
        {subject: config(**settings)} for settings in ({}, default, dict.fromkeys(default, other))
    )
    assert changed_settings(absent, same) == changed_settings(same, absent) == {}
    assert list(changed_settings(absent, changed)) == [subject]
    assert list(changed_settings(changed, absent)) == [subject]


def test_a_manifest_cannot_make_us_import_other_code(capsys):
    old, new = ({"method m": {"_target_": "this.s"} | settings} for settings in ({}, {"a": 1}))
    assert changed_settings(old, new) == {"method m": "a was (not set), and is now 1"}
    assert not capsys.readouterr().out
