from pathlib import Path

from mtpbench import conf
from mtpbench.sims.plotting.names import Names

SHIPPED = [file.stem for file in Path(conf.__file__).parent.glob("method/*.yaml")]


def test_every_shipped_method_has_a_name_and_a_style_of_its_own():
    assert len({Names().method(label) for label in SHIPPED} - set(SHIPPED)) == len(SHIPPED)
    assert len({Names().method_styles([label])[label] for label in SHIPPED}) == len(SHIPPED)


def test_settings_and_users_names_stay_as_they_are():
    assert Names().method("ebw_penalized(penalty=10)") == "Energy, penalized (penalty=10)"
    labels = ["ebw", "ebw_kernel", "my ebw", "a, b"]
    assert Names().methods_in("ebw, ebw_kernel, my ebw, ebw2, a, b", labels) == (
        "Energy, Energy (kernel), my ebw, ebw2, a, b"
    )


def test_every_method_has_a_style_of_its_own():
    styles = Names().method_styles(["ebw", "naive", *(f"mine {number}" for number in range(20))])
    assert len(set(styles.values())) == 22
    assert styles["ebw"] == Names().method_styles(["ebw"])["ebw"]


def test_a_users_method_says_what_it_is_called():
    about = {"title": "One-step", "color": "red", "order": 0}
    names = Names({"entries": {"method": {"mine": {"about": about}}}})
    assert names.method("mine(k=2)") == "One-step (k=2)"
    assert names.method_order(["ebw", "mine"]) == ["mine", "ebw"]
    assert names.method_styles(["mine"])["mine"].color == "red"
    assert Names(shipped=False).method("naive") == "naive"
