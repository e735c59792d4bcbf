"""`hlcp run OVERRIDES`, and `python -m src.run OVERRIDES` in a checkout."""

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from hlcp.commands.report import publish
from hlcp.harness import config as configs
from hlcp.harness import store
from hlcp.harness.job import Job, execute, file_name, prepare
from hlcp.harness.plan import make_plan

NOT_IDENTITY = ("out", "fresh", "report", "save_problems", "data_dir")  # data_dir counts where a family uses it
HYDRA_ONLY = ("-h", "--help", "--hydra-help", "-c", "--cfg", "-i", "--info", "--version")  # flags that run nothing


def main(arguments: list[str], conf_dir: Path | None = None, program: str = "hlcp run") -> int:
    conf_dir = conf_dir or configs.default_conf_dir()
    if any(argument.partition("=")[0] in HYDRA_ONLY for argument in arguments):
        _call_hydra(conf_dir, arguments, lambda config: None)
        return 0
    overrides = [argument for argument in arguments if argument not in ("-m", "--multirun")]
    overrides = [re.sub(r"^hydra\.(run|sweep)\.dir=", "out=", text) for text in overrides]  # Hydra's names for it
    if flags := [argument for argument in overrides if argument.startswith("-")]:
        raise ValueError(f"unknown flag {flags[0]}: choose from -m, --help, --cfg job; settings are written key=value")
    if len(overrides) < len(arguments):
        return _sweep(conf_dir, overrides, program)
    if swept := [o.input_line for o in configs.parse(overrides) if o.is_sweep_override()]:
        raise ValueError(f"{swept[0]} has several values: write key=[a,b] for one run, or add -m for a job each")
    config = configs.load(conf_dir, overrides)
    job = _job(config, overrides, _folder(config, _identity(config)), program)
    print(f"Run folder: {job.folder}", flush=True)
    return _run(job, quiet=False)


def _identity(config: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in config.items() if key not in NOT_IDENTITY}


def _folder(config: dict[str, Any], identity: Any, suffix: str = "") -> Path:
    if config["out"] == "":
        raise ValueError("out= is empty: name a folder, or leave it out")
    return (
        Path("runs", file_name(f"{config['name']}{suffix}", identity))
        if config["out"] is None
        else Path(str(config["out"]))
    )


def _job(config: dict[str, Any], overrides: list[str], folder: Path, program: str) -> Job:
    plan = make_plan(config)
    store.check_usable(folder)
    kept = [text for text in overrides if not text.lstrip("+").startswith(("hydra", "out=", "fresh=", "report="))]
    return Job(config, kept, f"{program} {shlex.join(kept)}".strip(), folder, plan)


def _run(job: Job, quiet: bool) -> int:
    with store.locked(job.folder):
        execute(job)
        return publish([job.folder], job.folder, files=job.config["report"], quiet=quiet)


@dataclass(frozen=True)
class Sweep:
    """Called by Hydra's launcher for each job, perhaps in another process or on another machine."""

    root: Path
    swept: list[str]  # the keys with several values
    program: str

    def job(self, config: dict[str, Any], overrides: list[str]) -> Job:
        name = ",".join(text.lstrip("+") for text in overrides if text.lstrip("+").partition("=")[0] in self.swept)
        return _job(config, overrides, self.root / file_name(name or "job"), self.program)

    def __call__(self, config: DictConfig) -> None:
        job = self.job(configs.plain(config), list(HydraConfig.get().overrides.task))
        with _recording_failure(job):
            _run(job, quiet=True)


@contextmanager
def _recording_failure(job: Job) -> Iterator[None]:
    """So that the other jobs of a sweep go on."""
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        print(f"The job {shlex.join(job.overrides)} failed: {cause}", file=sys.stderr)
        with suppress(OSError):
            store.write_manifest(job.folder, job.manifest | {"error": cause})


def _sweep(conf_dir: Path, overrides: list[str], program: str) -> int:
    swept = [o.key_or_group for o in configs.parse(overrides) if o.is_sweep_override()]
    if "out" in swept:
        raise ValueError("out takes one folder: the sweep makes a sub-folder in it for each job")
    loaded = [(configs.load(conf_dir, each), each) for each in configs.expand(overrides)]
    identity = [_identity(config) for config, _ in loaded]
    sweep = Sweep(_folder(loaded[0][0], identity, "-sweep"), swept, program)
    jobs = {job.folder: job for job in (sweep.job(config, each) for config, each in loaded)}
    store.claim_for_merging(sweep.root)
    print(f"Sweep folder: {sweep.root}", flush=True)
    with store.locked(sweep.root):
        for folder, job in jobs.items():  # so that a job that never starts is reported too, and not by older results
            with store.locked(folder), _recording_failure(job):
                prepare(job)
        quoted = str(sweep.root).replace("'", r"\'")
        with suppress(SystemExit):  # Hydra's way to end after it has printed a launcher's failure
            _call_hydra(conf_dir, ["--multirun", *overrides, f"hydra.sweep.dir='{quoted}'"], sweep)
        stored = {folder: store.read_manifest(folder) for folder in jobs if (folder / store.MANIFEST).exists()}
        failed = [job for folder, job in jobs.items() if not stored.get(folder, {}).get("finished")]
        violated = stored and publish(list(stored), sweep.root, files=loaded[0][0]["report"])
    for job in failed:
        print(f"Failed job: {shlex.join(job.overrides)}", file=sys.stderr)
    return int(bool(violated or failed))


def _call_hydra(conf_dir: Path, arguments: list[str], task: Any) -> None:
    def job(config: DictConfig) -> None:
        task(config)

    saved, sys.argv = sys.argv, [sys.argv[0], *arguments]  # Hydra reads nothing else
    try:
        hydra.main(str(conf_dir), "config", version_base="1.3")(job)()
    finally:
        sys.argv = saved
