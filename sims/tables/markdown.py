"""A table as Markdown."""

import re

import pandas as pd

from .cells import formatted

_SPECIAL = re.compile(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])")


def markdown_text(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", " ".join(text.split()))


def to_markdown(frame: pd.DataFrame, *, caption: str = "") -> str:
    header, rows, numeric = formatted(frame)
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in (header, *rows)]
    lines.insert(1, "|" + "|".join("---:" if right else "---" for right in numeric) + "|")
    return "\n".join([markdown_text(caption), "", *lines] if caption else lines) + "\n"
