"""Turn a command line into jobs, each checked and given its folder before any work."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from hydra.types import RunMode
from omegaconf import DictConfig

from hlcp.harness import store
from hlcp.harness.config import unused as effects
from hlcp.harness.config.compose import Composer, parse, plain, raw, resolving
from hlcp.harness.execution.dispatch import Batches, named_jobs
from hlcp.harness.execution.execute import Job, file_name

NOT_IDENTITY = ("out", "fresh", "report", "save_problems", "data_dir")  # data_dir counts where a family uses it
NOT_RECORDED = ("hydra", "out=", "fresh=", "report=")  # they say where and how a job runs, not what it computes
RECORDED = ("hydra.searchpath", "hydra.job.chdir", "hydra.job.env_set")  # but for these
UNKNOWN_FOLDER = "<folder>"  # for ${hydra:runtime.output_dir}, while the folder is being derived from the config


@dataclass(frozen=True)
class Launch:
    master: DictConfig
    batches: Batches
    folder: Path
    jobs: list[Job]  # in Hydra's order
    sweep: bool
    notes: list[str]


def make_launch(composer: Composer, overrides: list[str], multirun: bool, program: str) -> Launch:
    """`program` is how the command began, with the flags that say where its configs are."""
    overrides = [re.sub(r"^hydra\.(run|sweep)\.dir=", "out=", text) for text in overrides]  # Hydra's names for it
    master = composer.master(overrides)
    sweep = multirun or master.hydra.mode == RunMode.MULTIRUN
    if sweep:
        with resolving(master, UNKNOWN_FOLDER):
            batches = named_jobs(composer, master)
    elif swept := [o.input_line for o in parse(overrides) if o.is_sweep_override()]:
        raise ValueError(f"{swept[0]} has several values: write key=[a,b] for one run, or add -m for a job each")
    else:
        batches = [[raw(master, "overrides")["task"]]]
    each = [own for batch in batches for own in batch]
    if "out" in (keys := _swept_keys(overrides, each)):
        raise ValueError("out takes one folder: the sweep makes a sub-folder in it for each job")
    configs = [composer.job(master, own, number) for number, own in enumerate(each)] if sweep else [master]
    if any(raw(config, "sweeper") != raw(master, "sweeper") for config in configs):
        raise ValueError("Hydra ignores the hydra.sweeper of a config that is itself swept: run it by itself")

    folder = _folder(composer, configs, sweep)
    recorded = [text for text in overrides if text.lstrip("+").startswith(RECORDED)]
    jobs, idle = [], []
    for config, own in zip(configs, each, strict=True):
        place = folder / _sub_folder(config, own, keys) if sweep else folder
        kept = [text for text in own if not text.lstrip("+").startswith(NOT_RECORDED)]
        command = f"{program} {shlex.join([*recorded, *kept])}".strip()
        with resolving(config, str(place.resolve())):
            jobs.append(job := Job(plain(config), kept, command, place, bool(config.hydra.job.chdir)))
            idle.append(effects.idle_settings(composer.conf_dir, config, job))
        store.check_usable(place)
    if sweep:
        _require_own_folders(jobs, folder)
    notes = [note for note in idle[0] if all(note in others for others in idle)]
    notes += [*effects.idle_hydra(master, sweep), *(note for job in jobs for note in job.plan.notes)]
    return Launch(master, batches, folder, jobs, sweep, list(dict.fromkeys(notes)))


def _swept_keys(overrides: list[str], each: list[list[str]]) -> set[str]:
    """Those that the command line sweeps, if only over one value, and any others in which the jobs differ."""
    settings = [{text.lstrip("+") for text in own} for own in each]
    differing = set.union(*settings) - set.intersection(*settings)
    return {o.key_or_group for o in parse(overrides) if o.is_sweep_override()} | {
        text.partition("=")[0] for text in differing
    }


def _folder(composer: Composer, configs: list[DictConfig], sweep: bool) -> Path:
    """`out`, else Hydra's own setting for it, else a name that only this config has."""
    identities = []
    for config in configs:
        composer.check_keys(config)
        with resolving(config, UNKNOWN_FOLDER):
            identities.append({key: value for key, value in plain(config).items() if key not in NOT_IDENTITY})
    with resolving(first := configs[0], UNKNOWN_FOLDER):
        if first.out == "":
            raise ValueError("out= is empty: name a folder, or leave it out")
        if first.out not in (None, UNKNOWN_FOLDER):
            return Path(str(first.out))
        if (named := first.hydra["sweep" if sweep else "run"].dir) != ".":
            return Path(named)
        return Path("runs", file_name(f"{first.name}{'-sweep' * sweep}", identities if sweep else identities[0]))


def _sub_folder(config: DictConfig, overrides: list[str], swept: set[str]) -> str:
    if raw(config, "sweep")["subdir"] != ".":
        with resolving(config, UNKNOWN_FOLDER):
            return str(config.hydra.sweep.subdir)
    own = (text.lstrip("+") for text in overrides)
    return file_name(",".join(text for text in own if text.partition("=")[0] in swept) or "job")


def _require_own_folders(jobs: list[Job], root: Path) -> None:
    first: dict[Path, Job] = {}
    for job in jobs:
        if job.folder.resolve() == root.resolve():
            raise ValueError("hydra.sweep.subdir is empty: each job needs a folder inside the sweep's")
        if first.setdefault(job.folder.resolve(), job).config != job.config:
            raise ValueError(f"two jobs would share the folder {job.folder}: hydra.sweep.subdir must tell them apart")
