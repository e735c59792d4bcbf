"""Compose Hydra configs, and turn Hydra's errors into one short line."""

import difflib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from hlcp.harness import PACKAGE
from hlcp.harness.plugins import HOW_TO_COMPARE, TARGET, solver_name

OPTIONAL_GROUPS = ("experiment", "figure")
GROUPS = (*OPTIONAL_GROUPS, "problem", "solver", "direction")


def default_conf_dir() -> Path:
    """Inside an installed wheel, or at the top of the checkout."""
    return PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parents[1] / "conf"


@dataclass(frozen=True)
class Composer:
    """Composes as `hydra.main` would, but raises the errors instead of printing them."""

    loader: ConfigLoader
    conf_dir: Path
    name: str  # of the primary config

    def master(self, overrides: list[str]) -> DictConfig:
        """The config without the overrides that have several values. It says whether and how to sweep."""
        for override in parse(overrides):  # Hydra would merge the listed configs into one
            key = override.key_or_group
            if key in ("experiment", "direction") and isinstance(override.value(), list):
                raise ValueError(f"{key} takes one value: for several, write -m {key}=a,b")
        return self._composed(overrides, lambda: self.loader.load_configuration(self.name, overrides, RunMode.MULTIRUN))

    def job(self, master: DictConfig, overrides: list[str], number: int) -> DictConfig:
        """The config of one job of the master's sweep."""
        config = self._composed(overrides, lambda: self.loader.load_sweep_config(master, overrides))
        config.hydra.job.id = config.hydra.job.num = number
        return config

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The top-level keys of config.yaml, with their values."""
        folder = self.conf_dir if (self.conf_dir / "config.yaml").exists() else default_conf_dir()
        values = yaml.safe_load((folder / "config.yaml").read_bytes())
        return {key: value for key, value in values.items() if key not in ("defaults", "hydra")}

    def check_keys(self, config: DictConfig) -> None:
        """A key that is not ours is a misprint, unless another key refers to it."""
        known = [*GROUPS, *self.defaults]
        missing = [key for key in known if key not in config and key not in OPTIONAL_GROUPS]
        if missing:
            raise ValueError(f"the config lacks {missing[0]}: start the defaults list of {self.name} with `config`")
        unknown = [key for key in map(str, config) if key not in (*known, "hydra") and not is_referred_to(key, config)]
        if unknown:
            raise ValueError(_unknown("key", unknown[0], known))

    def _composed(self, overrides: list[str], compose: Callable[[], DictConfig]) -> DictConfig:
        """Compose. A solver `module.name` that has no config of its own is a plug-in, and is set up as `custom` is."""
        try:
            return compose()
        except (HydraException, OmegaConfBaseException) as error:
            group, _, name = (getattr(error, "missing_cfg_file", None) or "").rpartition("/")
            if group == "solver" and _names_a_plugin(name) and name not in self.loader.get_group_options(group):
                entry = yaml.safe_load((default_conf_dir() / "solver/custom.yaml").read_bytes())["custom"]
                ConfigStore.instance().store(name, {solver_name(name): entry | {"method": {TARGET: name}}}, group)
                return self._composed(overrides, compose)
            cause = self._missing_config(group, name) if group else self._missing_key(error) or first_line(error)
            if any(text.lstrip("+").startswith(("algorithm", "method", "solver.custom.method=")) for text in overrides):
                cause += f"; {HOW_TO_COMPARE}"
            raise ValueError(cause) from None
        except yaml.YAMLError as error:
            raise ValueError(f"a config is not valid YAML: {' '.join(str(error).split())}") from None

    def _missing_config(self, group: str, name: str) -> str:
        """The message for a choice that its group lacks."""
        if group == "hydra/launcher" and ("submitit" in name or "slurm" in name):
            return "this launcher needs the slurm extra: pip install '.[slurm]'"
        choices = sorted(option for option in self.loader.get_group_options(group) if not _names_a_plugin(option))
        return _unknown(group, name, choices) + (", or your own as module.name" if group == "solver" else "")

    def _missing_key(self, error: Exception) -> str | None:
        """The message for an override of a key that the config lacks, if that is the error."""
        found = re.match("Could not override '(.*?)'", str(error))
        if not (found and isinstance(error.__cause__, OmegaConfBaseException)):
            return None
        key = found[1]
        parent = str(error.__cause__.full_key).rpartition(".")[0]
        if not parent:
            return _unknown("key", key, [*GROUPS, *self.defaults])
        choices = [f"{parent}.{name}" for name in error.__cause__.parent_node or ()]
        if not choices:
            return f"unknown key {key!r}: {parent} has no keys of its own"
        return f"{_unknown('key', key, choices)}; to add it, write +{key}=..."


def is_referred_to(key: str, config: DictConfig) -> bool:
    """Whether an interpolation, such as `${n}` or `${oc.select:n}`, names this top-level key."""
    return bool(re.search(rf"\$\{{([\w.]+:)?\.*{re.escape(key)}\b", str(OmegaConf.to_container(config))))


def _names_a_plugin(name: str) -> bool:
    return "." in name and all(part.isidentifier() for part in name.split("."))


def hydra_setting(config: DictConfig, key: str) -> Any:
    """One of Hydra's own settings, unresolved."""
    return OmegaConf.to_container(config.hydra[key])


def set_hydra_setting(config: DictConfig, key: str, value: Any) -> None:
    with read_write(config.hydra):
        OmegaConf.update(config.hydra, key, value, merge=False)


def parse(overrides: list[str]) -> list[Override]:
    """The overrides as Hydra reads them."""
    parsed = []
    for text in overrides:
        try:
            parsed.append(OverridesParser.create().parse_override(text))
        except HydraException:
            raise ValueError(
                f"cannot read {text!r}: write key=value or key=[a,b], "
                "and put a value with odd characters in quotes: \"key='value'\""
            ) from None
    return parsed


@contextmanager
def resolving(config: DictConfig, output_dir: str) -> Iterator[None]:
    """Let `${hydra:...}` resolve as it would inside this job, whose folder is `output_dir`."""
    current = HydraConfig.instance()
    before = HydraConfig.instance().cfg
    with read_write(config.hydra):
        config.hydra.runtime.output_dir = output_dir
    current.set_config(config)
    try:
        yield
    except OmegaConfBaseException as error:
        raise ValueError(first_line(error)) from None
    finally:
        current.cfg = before


def resolved_values(config: DictConfig) -> dict[str, Any]:
    """The config as plain dicts and lists, without Hydra's own keys. Call it inside `resolving`."""
    values = {str(key): config[key] for key in config if key != "hydra"}
    return {
        key: OmegaConf.to_container(value, resolve=True, throw_on_missing=True) if OmegaConf.is_config(value) else value
        for key, value in values.items()
    }


def first_line(error: Exception) -> str:
    """Of the error's message; with the second, if the first only announces it."""
    return str(error).strip().replace(":\n", ": ", 1).partition("\n")[0]


def _unknown(kind: str, name: str, choices: list[str]) -> str:
    guess = "".join(f" (did you mean {close}?)" for close in difflib.get_close_matches(name, choices, 1))
    return f"unknown {kind} {name!r}{guess}: choose from {', '.join(choices)}"
