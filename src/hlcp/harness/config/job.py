"""A job: one resolved config, its trials and its folder. A single run has one, and a sweep several."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hlcp.harness.config.fingerprint import digest
from hlcp.harness.config.plan import Plan, make_plan

LONGEST_NAME = 80  # characters: with a digest and a suffix, still far below any file system's limit


@dataclass(frozen=True)
class Job:
    config: dict[str, Any]
    overrides: list[str]
    command: str  # that reproduces it
    folder: Path
    chdir: bool  # whether the trials run inside the folder

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.config)

    def __reduce__(self) -> tuple[Any, ...]:
        """A launcher sends it without its plan, which is large and holds for this machine only."""
        return Job, (self.config, self.overrides, self.command, self.folder, self.chdir)

    @property
    def manifest(self) -> dict[str, Any]:
        """What run.json says before any trial has run."""
        return {
            "experiment": self.config["name"],
            "command": self.command,
            "overrides": self.overrides,
            "trials": len(self.plan.trials),
            "axes": self.plan.axes,
            "time_limit": self.config["time_limit"],
            "finished": False,
        }


def file_name(text: str, unique: Any = None) -> str:
    """`text` made safe as a file's name. A digest keeps different texts, or different `unique` values, apart."""
    safe = re.sub(r"[^A-Za-z0-9_.=,+-]", "_", text).lstrip(".")[:LONGEST_NAME]
    return safe if safe == text and unique is None else f"{safe}-{digest([text, unique])[:10]}"
