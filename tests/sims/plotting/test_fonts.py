import warnings

import pytest
from matplotlib.figure import Figure

from mtpbench.sims.plotting import fonts
from mtpbench.sims.plotting.canvas import text_inches
from mtpbench.sims.plotting.style import to_pdf, to_png

# Matplotlib ships a font with the first, which its default font lacks. No font has the second.
ELSEWHERE, NOWHERE = "\N{HIRAGANA LETTER NO}", "\U00018b00\U00018b01"


def drawn(text):
    figure = Figure(figsize=(2, 1))
    figure.subplots().set_yticks([0], [text])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        text_inches([text], 8)
        to_pdf(figure)
        return to_png(figure)


@pytest.fixture(autouse=True)
def only_matplotlibs_fonts(monkeypatch):
    shipped = [path for path in fonts._installed() if "mpl-data" in path]
    monkeypatch.setattr(fonts, "_installed", lambda: shipped)
    for cache in (fonts._fallbacks, fonts._note_once):
        cache.cache_clear()
    yield
    fonts._fallbacks.cache_clear()


def test_another_font_stands_in(caplog, monkeypatch):
    with_fallback = drawn(ELSEWHERE)
    assert not caplog.records
    monkeypatch.setattr(fonts, "_installed", list)
    fonts._fallbacks.cache_clear()
    assert drawn(ELSEWHERE) != with_fallback


def test_characters_that_no_font_has_give_one_note(monkeypatch):
    notes = []
    monkeypatch.setattr(fonts.logger, "warning", notes.append)
    drawn(NOWHERE), drawn(NOWHERE[0])
    assert len(notes) == 1
