"""`hlcp report DIR...`"""

from pathlib import Path

from hlcp.formats.atomic import write_atomically
from hlcp.harness import store
from hlcp.harness.config.fingerprint import digest
from hlcp.harness.spreadsheet import to_csv
from hlcp.report.study import find_runs, load_study
from hlcp.report.verdict.summary import summarise


def main(folders: list[Path], out: Path | None) -> int:
    runs = find_runs(folders)
    if out is None:
        out = (
            folders[0]
            if len(folders) == 1
            else Path("runs", f"report-{digest([str(run.resolve()) for run in runs])[:10]}")
        )
    if [run.resolve() for run in runs] != [out.resolve()]:
        store.claim_for_merging(out)
    return publish(runs, out)


def publish(runs: list[Path], folder: Path, *, files: bool = True, quiet: bool = False) -> int:
    """Report on the runs, with their merged rows if `folder` is not itself the run. 1 if a claim is violated."""
    study = load_study(runs)
    if not (folder / store.MANIFEST).exists():
        write_atomically(folder / store.RESULTS, to_csv(study.results.drop(columns=["series"])))
    tables, summary = "", summarise(study)
    if files:
        from hlcp.report.build import build_report  # matplotlib takes as long to import as a small run takes

        tables = build_report(study, folder)
    if not quiet:
        print(f"\n{tables}Verdict: " + "\n         ".join(summary.sentences))
        if files:
            print(f"Report: {folder / store.PAGE}")
    return int(summary.violated)
