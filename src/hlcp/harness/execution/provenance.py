"""What a run ran on. No paths or host names: run folders are meant to be shared."""

import json
import os
import platform
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from hlcp import compiled
from hlcp.harness import PACKAGE
from hlcp.harness.config.fingerprint import LIBRARIES, versions


def provenance(threads: int) -> dict[str, Any]:
    """The entry of that name in run.json."""
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": _commit(),
        "cpu": f"{_cpu()}, {os.cpu_count()} cores",
        "system": f"{platform.system()} {platform.machine()}",
        "blas": sorted(
            {f"{pool['internal_api']} {pool['version']} {pool.get('architecture', '')}".strip() for pool in pools}
        ),
        "threads": threads,
        "compiled_core": compiled.available(),
        "versions": versions(("hlcp", *LIBRARIES, "hydra-core", "pandas", "matplotlib")),
    }


def _cpu() -> str:
    with suppress(OSError):
        found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        if found:
            return found[1]
    return platform.processor() or "unknown"


@cache
def _commit() -> str:
    """That of the checkout, or the one that pip installed from."""

    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=PACKAGE, capture_output=True, text=True, check=True).stdout.strip()

    with suppress(OSError, subprocess.CalledProcessError):
        if git("ls-files", "__init__.py"):  # a checkout of hlcp, not some repository around an installation
            return git("rev-parse", "HEAD") + ("-modified" if git("status", "--porcelain", ".", "../../conf") else "")
    with suppress(metadata.PackageNotFoundError, KeyError):
        return json.loads(metadata.distribution("hlcp").read_text("direct_url.json") or "{}")["vcs_info"]["commit_id"]
    return "unknown"
