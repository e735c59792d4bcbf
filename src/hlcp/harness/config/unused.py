"""Find the settings that a user gave but that change nothing in the run."""

from pathlib import Path

from omegaconf import DictConfig

from hlcp.families.files import FILE_FAMILY
from hlcp.harness.config.compose import Composer, is_referred_to, parse
from hlcp.harness.config.plan import INHERITED, SOLVER_KEYS, Job
from hlcp.harness.plugins import TARGET, is_ours, is_shipped, parameters_of

FAMILY_KEYS = (*INHERITED, "seeds", "path", "data_dir")


def unused_settings(composer: Composer, config: DictConfig, job: Job) -> list[str]:
    """A note for each top-level key that was set, and that nothing in the job takes."""
    specs = [trial.spec for trial in job.plan.trials]
    only_ours = all(is_ours(spec["solver"]) for spec in specs)
    families = {spec["problem"][TARGET] for spec in specs}
    only_lcps = all(is_shipped(target) and target != FILE_FAMILY for target in families)
    notes = []
    for key in _given(composer, config, job):
        if key == "tighten" and only_ours and job.config[key]:
            notes.append("tighten has no effect: it applies to references and peers, and this run has none")
        elif key == "rtol" and only_ours and only_lcps:
            notes.append("rtol has no effect: it applies to QPs, and this run has none")
        elif key in (*SOLVER_KEYS, *FAMILY_KEYS) and not (_inherited(key, job) or is_referred_to(key, config)):
            notes.append(f"{key} has no effect: no {'solver' if key in SOLVER_KEYS else 'family'} of this run takes it")
    return notes


def unused_hydra_settings(master: DictConfig, sweep: bool) -> list[str]:
    """A note for each sweep setting of a single run, and for each config that another hides."""
    notes = []
    runtime = master.hydra.runtime
    if not sweep and master.hydra.sweeper.get("params"):
        notes.append("hydra.sweeper.params has no effect without -m or hydra.mode=MULTIRUN")
    if not sweep and runtime.choices["hydra/launcher"] != "basic":
        notes.append("hydra/launcher has no effect without -m or hydra.mode=MULTIRUN")
    folders = [Path(source.path) for source in runtime.config_sources if source.schema == "file"]
    for group, choice in runtime.choices.items():
        candidates = (folder / group / f"{choice}.yaml" for folder in folders)
        found = [path for path in candidates if path.is_file()]
        if len({path.read_bytes() for path in found}) > 1:
            notes.append(f"{found[-1]} has no effect: {found[0]} has its name and comes first, so rename it")
    return notes


def _given(composer: Composer, config: DictConfig, job: Job) -> list[str]:
    """The top-level keys set on the command line, or changed by an experiment of the user's own."""
    keys = [override.key_or_group.partition(".")[0] for override in parse(job.overrides)]
    experiment = config.hydra.runtime.choices.get("experiment")
    if experiment and not (composer.conf_dir / "experiment" / f"{experiment}.yaml").exists():
        keys += [key for key, value in composer.defaults.items() if key != "data_dir" and job.config[key] != value]
    return list(dict.fromkeys(keys))


def _inherited(key: str, job: Job) -> bool:
    """Whether some family takes the top-level value, having none of its own."""
    parameter = "seed" if key == "seeds" else key
    return parameter in INHERITED and any(
        key not in entry and parameter in parameters_of(entry[TARGET]) for entry in job.config["problem"].values()
    )
