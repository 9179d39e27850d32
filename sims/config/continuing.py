"""What a plan takes from the folder that it extends: the defaults that the folder began with."""

from dataclasses import replace

from ..plan import STALE, Plan
from ..store.defaults import former_values
from ..store.manifest import MANIFEST, read_manifest
from ..store.records import Subject
from .settings import Setting


def former_settings(plan: Plan) -> list[Setting]:
    """The former defaults of the folder's results, but not of those to be computed afresh."""
    if STALE in plan.options.recompute or not (plan.folder / MANIFEST).is_file():
        return []
    found = {}
    planned = {Subject.parse(heading)[:2]: config for heading, config in plan.settings.items()}
    for heading, stored in read_manifest(plan.folder)["settings"].items():
        kind, name, *_ = Subject.parse(heading)
        if name not in plan.options.recompute:
            written = plan.entries.get(kind, {}).get(name, {}).get("written", ())
            for path, value in former_values(stored, planned.get((kind, name))):
                if path not in written:
                    found[f"{name}.{path}" if name else path] = value
    return [Setting(key, value, given=False) for key, value in found.items()]


def continuing(first: Plan, again: Plan, former: list[Setting]) -> Plan:
    """`again` was planned with the `former` settings, which the user's own outrank."""
    if again.settings == first.settings:
        return first
    kept = ", ".join(f"{key}={value}" for key, value, _ in former)
    note = (
        f"{first.folder} began with {kept}, and goes on so. For today's default, use a new folder "
        "or recompute=stale."
    )
    options = replace(again.options, out=first.folder)
    return replace(again, options=options, notes=[*again.notes, note])
