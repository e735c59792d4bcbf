"""Turn a command line into jobs, each checked and given its folder before any work."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from hydra.types import RunMode
from omegaconf import DictConfig

from hlcp.harness import store
from hlcp.harness.config.compose import Composer, hydra_setting, parse, resolved_values, resolving
from hlcp.harness.config.plan import Job, file_name
from hlcp.harness.config.quoting import with_formulas_quoted
from hlcp.harness.config.sweep import Batches, named_jobs
from hlcp.harness.config.unused import unused_hydra_settings, unused_settings

NOT_IDENTITY = ("out", "fresh", "report", "save_problems", "figure", "data_dir")  # the last counts where it is used
NOT_RECORDED = ("hydra", "out=", "fresh=", "report=")  # they say where and how a job runs, not what it computes
RECORDED = ("hydra.searchpath", "hydra.job.chdir", "hydra.job.env_set")  # but for these
UNKNOWN_FOLDER = "<folder>"  # for ${hydra:runtime.output_dir}, while the folder is being derived from the config


@dataclass(frozen=True)
class Launch:
    """All that one command line asks for."""

    master: DictConfig  # the config without the swept overrides
    batches: Batches
    folder: Path  # of the run, or of the sweep
    jobs: list[Job]  # in Hydra's order
    sweep: bool
    notes: list[str]  # to print before the work begins


def make_launch(composer: Composer, overrides: list[str], multirun: bool, program: str) -> Launch:
    """Compose each job's config, give it a folder and plan its trials, which checks every value.

    `program` is how the command began, with the flags that say where its configs are.
    """
    overrides = [re.sub(r"^hydra\.(run|sweep)\.dir=", "out=", text) for text in overrides]  # Hydra's names for it
    overrides = [with_formulas_quoted(text) for text in overrides]
    master = composer.master(overrides)
    sweep = multirun or master.hydra.mode == RunMode.MULTIRUN
    several = [override for override in parse(overrides) if override.is_sweep_override()]
    if several and not sweep:
        remedy = "write key=[a,b] for one run, or add -m for a job each"
        raise ValueError(f"{several[0].input_line} has several values: {remedy}")
    with resolving(master, UNKNOWN_FOLDER):
        batches = named_jobs(composer, master) if sweep else [[hydra_setting(master, "overrides")["task"]]]
    job_overrides = [own for batch in batches for own in batch]
    swept = {override.key_or_group for override in several} | _differing_keys(job_overrides)
    if "out" in swept:
        raise ValueError("out takes one folder: the sweep makes a sub-folder in it for each job")
    configs = [composer.job(master, own, number) for number, own in enumerate(job_overrides)] if sweep else [master]
    if any(hydra_setting(config, "sweeper") != hydra_setting(master, "sweeper") for config in configs):
        raise ValueError("Hydra ignores the hydra.sweeper of a config that is itself swept: run it by itself")

    folder = _folder(composer, configs, sweep)
    recorded = [text for text in overrides if text.lstrip("+").startswith(RECORDED)]
    jobs = []
    unused = []
    for config, own in zip(configs, job_overrides, strict=True):
        place = folder / _sub_folder(config, own, swept) if sweep else folder
        kept = [text for text in own if not text.lstrip("+").startswith(NOT_RECORDED)]
        command = f"{program} {shlex.join([*recorded, *kept])}".strip()
        with resolving(config, str(place.resolve())):
            job = Job(resolved_values(config), kept, command, place, bool(config.hydra.job.chdir))
        unused.append(unused_settings(composer, config, job))
        store.check_usable(place)
        jobs.append(job)
    if sweep:
        _require_own_folders(jobs, folder)

    notes = [note for note in unused[0] if all(note in others for others in unused)]  # unused by every job
    notes += unused_hydra_settings(master, sweep)
    notes += [note for job in jobs for note in job.plan.notes]
    return Launch(master, batches, folder, jobs, sweep, list(dict.fromkeys(notes)))


def _differing_keys(job_overrides: list[list[str]]) -> set[str]:
    settings = [{text.lstrip("+") for text in own} for own in job_overrides]
    return {text.partition("=")[0] for text in set.union(*settings) - set.intersection(*settings)}


def _folder(composer: Composer, configs: list[DictConfig], sweep: bool) -> Path:
    """`out`, else Hydra's own setting for it, else a name that only this config has."""
    identities = []
    for config in configs:
        composer.check_keys(config)
        with resolving(config, UNKNOWN_FOLDER):
            identities.append({key: value for key, value in resolved_values(config).items() if key not in NOT_IDENTITY})
    first = configs[0]
    with resolving(first, UNKNOWN_FOLDER):
        if first.out == "":
            raise ValueError("out= is empty: name a folder, or leave it out")
        if first.out not in (None, UNKNOWN_FOLDER):
            return Path(str(first.out))
        named = first.hydra["sweep" if sweep else "run"].dir
        if named != ".":
            return Path(named)
        name = file_name(f"{first.name}-sweep", identities) if sweep else file_name(str(first.name), identities[0])
        return Path("runs", name)


def _sub_folder(config: DictConfig, overrides: list[str], swept: set[str]) -> str:
    """A job's folder inside the sweep's: Hydra's own setting for it, else the job's swept values."""
    if hydra_setting(config, "sweep")["subdir"] != ".":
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
