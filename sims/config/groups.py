"""Hydra's config groups: the shipped ones, and those in a user's folder, which come first."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ... import conf
from ...dgp.errors import InputError, suggestion

SHIPPED = Path(conf.__file__).resolve().parent
GROUPS = ("study", "dgp", "design", "method", "outcome", "backend", "profile")


class Groups:
    def __init__(self, config_dir: str | PathLike[str] | None = None) -> None:
        self.folders = [SHIPPED]
        self._loaded: dict[tuple[str, str], dict[str, Any]] = {}
        if config_dir is not None:
            folder = Path(config_dir).expanduser()
            if not folder.is_dir():
                raise InputError(
                    f"--config-dir must be a folder that holds method/NAME.yaml or dgp/NAME.yaml; "
                    f"there is no folder {folder}."
                )
            self.folders.insert(0, folder.resolve())

    def defaults(self) -> dict[str, Any]:
        return _plain(OmegaConf.load(SHIPPED / "config.yaml"))

    def files(self, group: str) -> dict[str, Path]:
        found = [sorted((folder / group).glob("*.yaml")) for folder in reversed(self.folders)]
        return {path.stem: path for paths in found for path in paths}

    def description(self, group: str, name: str) -> str:
        """The comment on the file's first line."""
        text = self.files(group)[name].read_text(encoding="utf-8-sig", errors="replace")
        first = text.partition("\n")[0]
        return first.lstrip("# ").strip() if first.startswith("#") else ""

    def load(self, group: str, names: Sequence[Any], *, key: str) -> list[dict[str, Any]]:
        """The configs of these names. `key` is what the user set to ask for them."""
        files = self.files(group)
        for name in names:
            if not isinstance(name, str) or name not in files:
                raise InputError(
                    f"{key} must be one of {', '.join(files)}; got {name!r}."
                    + (suggestion(name, files) or _how_to_add(group, name))
                )
        if new := [name for name in names if (group, name) not in self._loaded]:
            try:
                configs = self._compose(group, new)
            except (
                HydraException,
                OmegaConfBaseException,
                YAMLError,
                ValueError,
                OSError,
            ) as error:
                if len(new) == 1:
                    cause = str(error).partition("Config search path")[0].strip()
                    raise InputError(f"cannot read {files[new[0]]}: {cause}") from None
                configs = [self.load(group, [name], key=key)[0] for name in new]
            self._loaded.update(zip(((group, name) for name in new), configs, strict=True))
        return [self._loaded[group, name] for name in names]

    def _compose(self, group: str, names: list[str]) -> list[dict[str, Any]]:
        quoted = (name.replace("'", "\\'") for name in names)
        overrides = [f"+{group}@entry{index}='{name}'" for index, name in enumerate(quoted)]
        if len(self.folders) > 1:
            overrides.append("hydra.searchpath=[pkg://mtpbench.conf]")
        # The caller may be a Hydra application itself.
        callers_hydra = GlobalHydra.instance().hydra
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(str(self.folders[0]), version_base="1.3"):
                composed = _plain(compose(overrides=overrides))
        finally:
            GlobalHydra.instance().hydra = callers_hydra
        entries = [composed.pop(f"entry{index}", {}) for index in range(len(names))]
        if composed or not all(isinstance(entry, dict) for entry in entries):
            raise ValueError("it must hold `key: value` lines, and no @package header.")
        return entries


def _how_to_add(group: str, name: object) -> str:
    return f" Your own needs {group}/{name}.yaml in the folder that --config-dir names."


def _plain(config: Any) -> Any:
    return OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
