#!/usr/bin/env python3
"""Download the public test problems from pinned upstream commits. Needs git. docs/benchmarks.md has the credits."""

import argparse
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple


class Source(NamedTuple):
    suite: str
    folder: str  # under the data folder
    repository: str
    commit: str
    files: str  # a pattern, from the top of the repository
    licence: str = ""


SICONOS = "siconos/siconos", "6070f0f6fcd9e12457f509211e88a1a583b811bc"
QPBENCHMARK = "qpsolvers/maros_meszaros_qpbenchmark", "0cae37f473c2fd0a762e537a61bd4db5b31ff00c"
SOURCES = (
    Source("siconos", "siconos_lcp", *SICONOS, "numerics/src/LCP/test/data/*.dat", "COPYING"),
    Source("siconos", "siconos_contact", *SICONOS, "numerics/src/FrictionContact/test/data/*.dat", "COPYING"),
    Source("maros_meszaros", "maros_meszaros", *QPBENCHMARK, "data/*.mat", "LICENSE"),
    Source(
        "maros_meszaros",
        "maros_meszaros/qps",
        "YimingYAN/QP-Test-Problems",
        "871cc300154cfb438acc20f52b2c585db3f11e31",
        "**/*.QPS",
    ),
    Source(
        "netlib", "netlib/feasible", "coin-or-tools/Data-Netlib", "f1cc423067407d55d579c9c35fb01edf860dbc24", "*.mps.gz"
    ),
    Source(
        "netlib", "netlib/infeasible", "coin-or-tools/Data-Infeas", "3ca0be650e150a55c9551c1479610f44384e285b", "*.mps"
    ),
)
MARK = ".commit"  # written last: the folder is complete, and came from this commit


def fetch(source: Source, data_dir: Path, base: str) -> str:
    """Add the source's files to its folder, leaving other files there alone."""
    folder = data_dir / source.folder
    if (folder / MARK).exists() and (folder / MARK).read_text() == source.commit:
        return "already there"
    with tempfile.TemporaryDirectory() as clone:
        patterns = [source.files, *filter(None, [source.licence])]
        for words in (
            ["init", "--quiet"],
            ["remote", "add", "origin", f"{base}/{source.repository}"],
            ["sparse-checkout", "set", "--no-cone", *(f"/{pattern}" for pattern in patterns)],
            ["fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", source.commit],
            ["-c", "core.autocrlf=false", "checkout", "--quiet", source.commit],
        ):
            subprocess.run(["git", *words], cwd=clone, check=True, capture_output=True, text=True)
        if not (problems := sorted(Path(clone).glob(source.files))):
            raise FileNotFoundError(f"{source.repository} has no {source.files}")
        folder.mkdir(parents=True, exist_ok=True)
        for path in (path for pattern in patterns for path in Path(clone).glob(pattern)):
            draft = folder / ".draft"
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream, draft.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
            draft.replace(folder / path.name.removesuffix(".gz"))
    (folder / MARK).write_text(source.commit)
    return f"{len(problems)} files"


def main(arguments: list[str] | None = None, sources: tuple[Source, ...] = SOURCES) -> int:
    suites = sorted({source.suite for source in sources})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(suites)}; default: all")
    parser.add_argument(
        "--data-dir", type=Path, default=os.environ.get("HLCP_DATA", "data"), help="default: $HLCP_DATA, else data"
    )
    parser.add_argument("--base-url", default="https://github.com", help="where the repositories are, for a mirror")
    options, failed = parser.parse_args(arguments), False
    if unknown := set(options.suites) - set(suites):
        parser.error(f"unknown suite {unknown.pop()}: choose from {', '.join(suites)}")
    for source in (source for source in sources if source.suite in (options.suites or suites)):
        try:
            print(f"{options.data_dir / source.folder}: {fetch(source, options.data_dir, options.base_url)}")
        except (OSError, subprocess.CalledProcessError) as error:
            cause = " ".join(str(getattr(error, "stderr", None) or error).split())
            print(f"error: cannot fetch {source.repository} at {source.commit[:10]}: {cause}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
