"""The folder of a run that names none. The same settings lead to it again, in any order."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...dgp.errors import InputError
from .defaults import former_values
from .differences import changed_settings
from .files import canonical, digest
from .manifest import read_manifest
from .records import Shard


def default_folder(
    config: Mapping[str, Any], settings: Mapping[str, Any], free: Collection[str], shard: Shard
) -> Path:
    """An existing folder of these settings, whatever release named it, or else a new one.

    The keys in `free` make no difference.
    """

    def fixed(keys: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if key not in free}

    ending = "" if shard.parts == 1 else f"-shard-{shard.number}-of-{shard.parts}"
    wanted, found = fixed(config), {}
    for path in sorted(Path("runs").glob(f"*-{'[0-9a-f]' * 8}{ending}")):
        with suppress(InputError, OSError):
            manifest = read_manifest(path)
            first = fixed(manifest["runs"][0]["config"])
            if (
                _unordered(first) == _unordered(wanted)
                and manifest["settings"].keys() >= settings.keys()
                and all(
                    any(former_values(manifest["settings"][subject], settings[subject]))
                    for subject in changed_settings(manifest["settings"], settings)
                )
            ):
                found[path] = first == wanted
    if found:  # Release 0.1.0 made a folder for each order. Prefer the one in this order.
        return max(found, key=found.__getitem__)
    name = digest(canonical([_unordered(wanted), settings]).encode())[:8]
    return Path("runs", f"{config['study']}-{name}{ending}")


def _unordered(config: Mapping[str, Any]) -> str:
    """The config with its lists sorted. Order within a method's settings is compared apart."""
    return canonical(
        {
            key: sorted({*map(canonical, value)}) if isinstance(value, list) else value
            for key, value in config.items()
        }
    )
