"""Compose Hydra configs, and turn Hydra's errors into one short line."""

import difflib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from hlcp.harness import PACKAGE
from hlcp.harness.plugins import HOW_TO_COMPARE, TARGET, solver_name

GROUPS = ("experiment", "problem", "solver", "direction")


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
        with self._explaining(overrides):
            return self._compose(overrides)

    def job(self, master: DictConfig, overrides: list[str], number: int) -> DictConfig:
        """The config of one job of the master's sweep."""
        with self._explaining([*hydra_setting(master, "overrides")["hydra"], *overrides]):
            config = _with_plugins(lambda: self.loader.load_sweep_config(master, overrides))
        config.hydra.job.id = config.hydra.job.num = number
        return config

    def check_keys(self, config: DictConfig) -> None:
        """A key that is not ours is a misprint, unless another key refers to it."""
        known = self._keys()
        text = OmegaConf.to_yaml(config)
        missing = [key for key in known if key not in config and key != "experiment"]
        if missing:
            raise ValueError(f"the config lacks {missing[0]}: start the defaults list of {self.name} with `config`")
        unknown = [str(key) for key in config if key not in (*known, "hydra") and f"${{{key!s}" not in text]
        if unknown:
            raise ValueError(_unknown("key", unknown[0], known))

    def _compose(self, overrides: list[str]) -> DictConfig:
        return _with_plugins(lambda: self.loader.load_configuration(self.name, list(overrides), RunMode.MULTIRUN))

    def _keys(self) -> list[str]:
        """The valid top-level keys: the groups, and those of config.yaml."""
        base = self.conf_dir / "config.yaml"
        if not base.exists():
            base = default_conf_dir() / "config.yaml"
        return [*GROUPS, *(key for key in yaml.safe_load(base.read_bytes()) if key not in ("defaults", "hydra"))]

    @contextmanager
    def _explaining(self, overrides: list[str]) -> Iterator[None]:
        """Turn Hydra's error in the block into a ValueError that names the override at fault."""
        try:
            yield
        except (HydraException, OmegaConfBaseException) as error:
            cause = self._missing_config(overrides, error) or self._missing_key(overrides)
            cause = cause or first_line(error)
            if any(text.lstrip("+").startswith(("algorithm", "method", "solver.custom.method=")) for text in overrides):
                cause += f"; {HOW_TO_COMPARE}"
            raise ValueError(cause) from None
        except yaml.YAMLError as error:
            raise ValueError(f"a config is not valid YAML: {' '.join(str(error).split())}") from None

    def _missing_config(self, overrides: list[str], error: Exception) -> str | None:
        """The message for a choice that its group lacks, if that is the error."""
        if not (isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or "")):
            return None
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        if group == "hydra/launcher" and ("submitit" in name or "slurm" in name):
            return "this launcher needs the slurm extra: pip install '.[slurm]'"
        options = error.options or self.loader.get_group_options(group)
        choices = sorted(option for option in options if not _names_a_plugin(option))
        return _unknown(group, name, choices) + (", or your own as module.name" if group == "solver" else "")

    def _missing_key(self, overrides: list[str]) -> str | None:
        """The message for the first override of a key that the config lacks, if there is one."""
        parsed = parse(overrides)
        groups = [str(o.input_line) for o in parsed if o.key_or_group in (*GROUPS, "hydra.searchpath")]
        try:
            base = OmegaConf.to_container(self._compose(groups))
        except (HydraException, OmegaConfBaseException):
            return None
        changed = (o.key_or_group for o in parsed if not (o.is_add() or o.is_force_add() or o.is_hydra_override()))
        for key in (key for key in changed if key not in GROUPS):
            node: Any = base
            parts = key.split(".")
            for depth, part in enumerate(parts):
                if not isinstance(node, dict) or part not in node:
                    prefix = "".join(f"{name}." for name in parts[:depth])
                    choices = [prefix + name for name in node] if depth and isinstance(node, dict) else self._keys()
                    return _unknown("key", key, choices) + (f"; to add it, write +{key}=..." if depth else "")
                node = node[part]
        return None


def _with_plugins(compose: Callable[[], DictConfig]) -> DictConfig:
    """Compose. A solver `module.name` that has no config of its own is a plug-in, and is set up as `custom` is."""
    registered: set[str] = set()
    while True:
        try:
            return compose()
        except MissingConfigException as error:
            group, _, target = (error.missing_cfg_file or "").rpartition("/")
            if group != "solver" or not _names_a_plugin(target) or target in registered:
                raise
            entry = yaml.safe_load((default_conf_dir() / "solver/custom.yaml").read_bytes())["custom"]
            ConfigStore.instance().store(target, {solver_name(target): entry | {"method": {TARGET: target}}}, group)
            registered.add(target)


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
