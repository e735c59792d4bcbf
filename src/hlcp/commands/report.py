"""`hlcp report DIR...`: the tables, figures, page and verdict of stored runs. `hlcp run` ends with it too."""

from pathlib import Path

from hlcp.formats.atomic import write_atomically
from hlcp.harness import store
from hlcp.harness.config.fingerprint import digest
from hlcp.harness.spreadsheet import to_csv
from hlcp.report.study import find_runs, load_study
from hlcp.report.verdict.summary import summarise


def main(folders: list[Path], out: Path | None) -> int:
    """Report on the runs in these folders. By default one folder gets the report itself, and several a new one."""
    runs = find_runs(folders)
    resolved = [run.resolve() for run in runs]
    if out is None and len(folders) == 1:
        out = folders[0]
    elif out is None:
        out = Path("runs", f"report-{digest([str(run) for run in resolved])[:10]}")
    if resolved != [out.resolve()]:
        store.claim_for_merging(out)
    return publish(runs, out)


def publish(runs: list[Path], folder: Path, *, files: bool = True, quiet: bool = False) -> int:
    """Report on the runs in `folder`, with their merged rows if it is not itself the run. Return the exit code.

    Without `files` there is only the verdict, and with `quiet` nothing is printed.
    """
    study = load_study(runs)
    if not (folder / store.MANIFEST).exists():
        write_atomically(folder / store.RESULTS, to_csv(study.results.drop(columns=["series"])))
    tables = ""
    summary = summarise(study)
    if files:
        from hlcp.report.build import build_report  # matplotlib takes as long to import as a small run takes

        tables = build_report(study, folder)
    if not quiet:
        print(f"\n{tables}Verdict: " + "\n         ".join(summary.sentences))
        if files:
            print(f"Report: {folder / store.PAGE}")
    return int(summary.violated)
