"""All that hlcp needs of Hydra and that Hydra does not make public. No other file imports `hydra._internal`."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import hydra
from hydra._internal.callbacks import Callbacks as Callbacks
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra

VERSION = "1.3"  # whose defaults apply, whichever is installed


def read_flags(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """Hydra's flags and overrides, and the arguments that it does not know."""
    with _unchecked_help():
        return get_args_parser().parse_known_intermixed_args(arguments)


def show(conf_dir: Path, arguments: list[str]) -> None:
    """Have `hydra.main` answer a flag that runs nothing. It reads its arguments from `sys.argv` alone."""
    saved, sys.argv = sys.argv, ["hlcp", *arguments]
    try:
        with _unchecked_help():
            hydra.main(str(conf_dir), "config", version_base=VERSION)(lambda config: None)()
    finally:
        sys.argv = saved


@contextmanager
def config_loader(conf_dir: Path, extra_dir: str | None) -> Iterator[ConfigLoader]:
    """As `hydra.main` sets it up. The public `hydra.compose` knows neither sweeps nor `--config-dir`."""
    hydra.version.setbase(VERSION)
    search_path = create_config_search_path(str(conf_dir))
    if extra_dir is not None:
        if not Path(extra_dir).is_dir():
            raise ValueError(f"--config-dir {extra_dir}: no such folder")
        search_path.prepend("command-line", f"file://{Path(extra_dir).resolve()}", SearchPathQuery("schema"))
    try:
        yield Hydra.create_main_hydra2("hlcp", search_path).config_loader
    finally:
        GlobalHydra.instance().clear()


@contextmanager
def _unchecked_help() -> Iterator[None]:
    """From Python 3.14 on, argparse checks that a flag's help is a string. That of `--shell-completion` is not."""
    setattr(argparse.ArgumentParser, "_check_help", lambda parser, action: None)  # noqa: B010 (hides the inherited one)
    try:
        yield
    finally:
        delattr(argparse.ArgumentParser, "_check_help")
