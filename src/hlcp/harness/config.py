"""Compose Hydra configs, and turn Hydra's errors into one short line."""

import difflib
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hlcp.harness.fingerprint import PACKAGE

GROUPS = ("experiment", "problem", "solver", "direction")


def default_conf_dir() -> Path:
    """Inside an installed wheel, or at the top of the checkout."""
    return PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parents[1] / "conf"


def parse(overrides: list[str]) -> list[Override]:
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


def expand(overrides: list[str]) -> list[list[str]]:
    """The overrides of each job of a sweep."""
    try:
        return BasicSweeper.split_arguments(parse(overrides), None)[0]
    except HydraException as error:
        raise ValueError(f"the sweep is not valid: {_first_line(error)}") from None


def load(conf_dir: Path, overrides: list[str]) -> dict[str, Any]:
    for override in parse(overrides):  # Hydra would merge the listed configs into one
        if (key := override.key_or_group) in ("experiment", "direction") and isinstance(override.value(), list):
            raise ValueError(f"{key} takes one value: for several, write -m {key}=a,b")
    try:
        config = _compose(conf_dir, overrides)
    except (HydraException, OmegaConfBaseException) as error:
        raise ValueError(_explain(conf_dir, overrides, error)) from None
    resolved = plain(config)
    if unknown := [key for key in resolved if key not in _keys(conf_dir)]:
        raise ValueError(_unknown("key", unknown[0], _keys(conf_dir)))
    return resolved


def plain(config: DictConfig) -> dict[str, Any]:
    try:
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        raise ValueError(_first_line(error)) from None
    return resolved


def _compose(conf_dir: Path, overrides: list[str]) -> DictConfig:
    with initialize_config_dir(str(conf_dir), version_base="1.3"):
        return compose("config", overrides)


def _keys(conf_dir: Path) -> list[str]:
    return [
        *GROUPS,
        *(key for key in yaml.safe_load((conf_dir / "config.yaml").read_bytes()) if key not in ("defaults", "hydra")),
    ]


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def _unknown(kind: str, name: str, choices: list[str]) -> str:
    guess = "".join(f" (did you mean {close}?)" for close in difflib.get_close_matches(name, choices, 1))
    return f"unknown {kind} {name!r}{guess}: choose from {', '.join(choices)}"


def _explain(conf_dir: Path, overrides: list[str], error: Exception) -> str:
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        if group == "hydra/launcher" and ("submitit" in name or "slurm" in name):
            return "this launcher needs the slurm extra: pip install '.[slurm]'"
        return _unknown(group, name, sorted(error.options or (path.stem for path in (conf_dir / group).glob("*.yaml"))))
    parsed = parse(overrides)
    groups = [str(o.input_line) for o in parsed if o.key_or_group in GROUPS or o.key_or_group == "hydra.searchpath"]
    try:
        base = OmegaConf.to_container(_compose(conf_dir, groups))
    except (HydraException, OmegaConfBaseException):
        return _first_line(error)
    for key in (
        o.key_or_group for o in parsed if not o.is_add() and not o.is_force_add() and not o.is_hydra_override()
    ):
        node: Any = base
        for depth, part in enumerate(key.split(".") if key not in GROUPS else ()):
            if not isinstance(node, dict) or part not in node:
                prefix = "".join(f"{name}." for name in key.split(".")[:depth])
                choices = [prefix + name for name in node] if depth and isinstance(node, dict) else _keys(conf_dir)
                return _unknown("key", key, choices) + (f"; to add it, write +{key}=..." if depth else "")
            node = node[part]
    return _first_line(error)
