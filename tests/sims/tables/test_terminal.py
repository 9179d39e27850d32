import pandas as pd

from mtpbench.sims.tables.terminal import to_terminal


def test_a_wide_table_goes_on_below_with_its_keys():
    frame = pd.DataFrame({"n": [100, 2000], "p": [5, 10], "mean error": [0.5, None], "rate": 0.25})
    assert to_terminal(frame, row_keys=2, caption="Errors.", width=20).splitlines() == [
        "           mean",
        "   n   p  error",
        "----  --  -----",
        " 100   5    0.5",
        "2000  10      \N{EN DASH}",
        "",
        "   n   p  rate",
        "----  --  ----",
        " 100   5  0.25",
        "2000  10  0.25",
        "",
        "Errors.",
    ]


def test_a_long_table_is_cut_and_names_cannot_move_the_cursor():
    frame = pd.DataFrame({"method": ["a\x1b[2J\nb", "m" * 200 + "(k=2)"] * 25, "mse": 1.0})
    text = to_terminal(frame, caption="\x1b[0m")
    assert all(line.isprintable() and len(line) <= 100 for line in text.splitlines())
    assert text.count("(k=2)") == 20
    assert "The first 40 of 50 rows." in text
