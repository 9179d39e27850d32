"""Today's objects for a folder's stored results: a plan's own, or else built from the manifest."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from ...dgp.errors import InputError
from ...methods.contract import as_method, validate
from ...methods.inference.fits import FitSettings
from ..config.fingerprints import code_behind
from ..config.groups import Groups
from ..config.targets import build, errors_in
from ..plan import Plan, Workload
from ..store import RunFolder
from ..store.defaults import has_objects, spelled_out
from ..store.dotted import with_targets
from ..store.records import ScenarioRecord, Subject
from ..study import NamedMethod

Trust = Callable[[Any], bool]


class Rebuilt:
    """Use it with the user's folder importable. `code` has every subject that was asked for."""

    def __init__(self, folder: RunFolder, plan: Plan | None, *, trusted: Trust) -> None:
        self._folder, self._trusted = folder, trusted
        self.study = plan.study if plan else folder.study
        self.code = dict(plan.code) if plan else {Subject("study"): code_behind({}, self.study)}
        # By subject, and a process by the name of its truth.
        self._known: dict[Subject | str, Any] = {}
        for workload in (group.workload for group in plan.groups) if plan else ():
            reading = workload.records[0].keys.get("reading")
            self._known[Subject.of("fits", "", reading)] = workload.fit_settings
            for label, method in workload.methods.items():
                self._known[Subject.of("method", label, reading)] = method
            for record, process in zip(workload.records, workload.processes, strict=True):
                self._known[record.truth_name] = process

    def workload(self, record: ScenarioRecord, labels: Sequence[str]) -> Workload:
        """One scenario with these methods. Raises InputError if a part of it cannot be had."""
        run = self._folder.manifest["settings"]["run"]
        methods = {label: self._get(record.method_subject(label)) for label in labels}
        fits = Subject.of("fits", "", record.keys.get("reading"))
        settings = self._get(fits) if labels else FitSettings()
        process = self._get(record.subject, record)
        seed, units = run["seed"], run["truth_units"]
        return Workload(self.study, seed, units, settings, methods, [record], [process])

    def _get(self, subject: Subject, record: ScenarioRecord | None = None) -> Any:
        key = record.truth_name if record else subject
        if key not in self._known:
            config = (
                record.process if record else self._folder.manifest["settings"].get(str(subject))
            )
            try:
                with errors_in(subject):
                    self._require_buildable(config)
                    self._known[key] = self._build(subject, spelled_out(config, stored=True))
            except InputError as error:
                self._known[key] = error
        if isinstance(known := self._known[key], InputError):
            raise known
        return known

    def _build(self, subject: Subject, config: dict[str, Any]) -> Any:
        name = config.pop("_name_", subject.label)
        made = built = build(config, call_functions=subject.kind != "method")
        if subject.kind == "method":
            made = NamedMethod(subject.label, name, as_method(built))
            validate(made.method)
        elif subject.kind == "fits":
            made = FitSettings(**built)
        self.code.setdefault(subject, code_behind(config, built))
        return made

    def _require_buildable(self, config: Any) -> None:
        if has_objects(config):
            raise InputError(
                "it was a Python object, which the folder cannot rebuild. Use it from your own "
                "script, or run it from a YAML file with --config-dir."
            )
        if not self._trusted(config):
            raise InputError("no config at hand names its code. Give its folder as --config-dir.")


def named_by_configs(groups: Groups, plan: Plan | None) -> Trust:
    """Trusts the code that today's configs name. A folder from elsewhere must run no other."""

    @cache
    def known() -> set[str]:
        found = set(_code_named(plan.settings if plan else {}))
        for group in ("method", "dgp", "outcome"):
            for name in groups.files(group):
                with suppress(InputError):
                    found.update(_code_named(groups.read(group, name, resolve=False)))
        return found

    return lambda config: set(_code_named(config)) <= known()


def _code_named(config: Any) -> Iterator[str]:
    """A method in R names its code by a file."""
    for inner in with_targets(config):
        yield json.dumps([inner.get(key) for key in ("_target_", "file", "_args_")])
