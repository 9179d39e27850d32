"""Random generators derived from names, so that no number depends on what else is computed."""

import hashlib
import json

import numpy as np
from numpy.random import Generator

Name = str | int | float


class Seeds:
    """A path of names. The same path gives the same generator, on any machine and in any order."""

    def __init__(self, *names: Name) -> None:
        self.names = tuple(name.item() if isinstance(name, np.generic) else name for name in names)

    def child(self, *names: Name) -> "Seeds":
        child = Seeds(*names)
        child.names = self.names + child.names
        return child

    def rng(self, *names: Name) -> Generator:
        return np.random.default_rng(self.child(*names)._hash())

    def integer(self, *names: Name) -> int:
        """A seed small enough for any library."""
        return self.child(*names)._hash() % 2**31

    def _hash(self) -> int:
        return int.from_bytes(hashlib.sha256(json.dumps(self.names).encode()).digest()[:16])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Seeds) and self._hash() == other._hash()

    def __hash__(self) -> int:
        return hash(self._hash())

    def __repr__(self) -> str:
        return f"Seeds{self.names!r}"


def draw_seed(rng: Generator) -> int:
    return int(rng.integers(2**31))
