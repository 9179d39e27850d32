"""A stamp, INSTALLATION-CODE, is stored with each row: two digests of the code that gave it."""

from collections.abc import Mapping
from functools import cached_property

from ...plan import UserCode
from ...store.files import canonical, digest
from ...store.installation import installation_digest
from ...store.records import ScenarioRecord, Subject


class Stamps:
    """Today's stamps. Each is for a method's rows in a scenario, or with no method, its truth."""

    def __init__(self, code: Mapping[Subject, UserCode]) -> None:
        self._code = code

    @cached_property
    def installation(self) -> str:
        return installation_digest()

    def of(self, record: ScenarioRecord, method: str | None = None) -> str:
        parts = [[c.sources, c.installed, c.r_versions] for c in self._behind(record, method)]
        return f"{self.installation}-{digest(canonical(parts).encode())}"

    def cover_all(self, record: ScenarioRecord, method: str | None = None) -> bool:
        """False if any of the code is the user's, which may read files that no digest covers."""
        return not any(code.sources or code.installed for code in self._behind(record, method))

    def _behind(self, record: ScenarioRecord, method: str | None) -> list[UserCode]:
        subjects = sorted(record.subjects(method) - {Subject("run")}, key=str)
        return [self._code[subject] for subject in subjects]
