import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def clean():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "age": rng.integers(30, 80, 30),
            "income": rng.normal(42_000, 9000, 30).round(2),
            "city": ["Zürich"] * 14 + ["Genève"] * 10 + ["St. Gallen"] * 6,
            "dose": rng.normal(10, 2, 30).round(1),
            "died": rng.integers(0, 2, 30),
        }
    )
