"""`hlcp report DIR...`: the tables, figures, page and verdict of stored runs. `hlcp run` ends with it too."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from hlcp.formats.atomic import write_atomically
from hlcp.harness import store
from hlcp.harness.config.compose import default_conf_dir, parse
from hlcp.harness.config.fingerprint import digest
from hlcp.harness.spreadsheet import to_csv
from hlcp.report.look import Look
from hlcp.report.study import Study, find_runs, load_study
from hlcp.report.verdict.summary import summarise


def main(folders: list[Path], out: Path | None, overrides: list[str]) -> int:
    """Report on the runs in these folders. By default one folder gets the report itself, and several a new one."""
    figure = _figure_options(overrides)
    runs = find_runs(folders)
    resolved = [run.resolve() for run in runs]
    if out is None and len(folders) == 1:
        out = folders[0]
    elif out is None:
        out = Path("runs", f"report-{digest([str(run) for run in resolved])[:10]}")
    if resolved != [out.resolve()]:
        store.claim_for_merging(out)
    return publish(runs, out, look=figure)


def _figure_options(overrides: list[str]) -> dict[str, Any]:
    """What these overrides set in the config's `figure`. As in a run, a single key wins over a preset."""
    presets = {path.stem: path for path in sorted((default_conf_dir() / "figure").glob("*.yaml"))}
    preset: dict[str, Any] = {}
    options: dict[str, Any] = {}
    for override in parse(overrides):
        value: Any = override.value()
        match override.key_or_group.split(".", 2):
            case ["figure"] if str(value) in presets:
                preset = yaml.safe_load(presets[value].read_bytes())
            case ["figure", "labels", name]:
                options["labels"] = {**(options.get("labels") or {}), name: value}
            case ["figure", key] if not override.is_sweep_override():
                options[key] = value
            case _:
                remedy = f"write figure.KEY=VALUE, figure.KEY=[a,b] or figure=PRESET, from {', '.join(presets)}"
                raise ValueError(f"{override.input_line} is not valid: {remedy}")
    Look.checked(preset | options)
    return preset | options


def _with_look(study: Study, figure: dict[str, Any]) -> Study:
    """The look that the first run's config gave, if any, with these options in place of its own."""
    config = yaml.safe_load(next(iter(study.jobs.values())).config) or {}
    return replace(study, look=Look.checked((config.get("figure") or {}) | figure))


def publish(
    runs: list[Path], folder: Path, *, files: bool = True, figures: bool = True, quiet: bool = False, look: Any = None
) -> int:
    """Report on the runs in `folder`, with their merged rows if it is not itself the run. Return the exit code.

    Without `files` there is only the verdict, without `figures` nothing is drawn, and with `quiet` nothing is printed.
    `look` overrides the config's `figure`.
    """
    study = load_study(runs)
    if not (folder / store.MANIFEST).exists():
        write_atomically(folder / store.RESULTS, to_csv(study.results.drop(columns=["series"])))
    tables = ""
    summary = summarise(study)
    if files:
        from hlcp.report.build import build_report  # matplotlib takes as long to import as a small run takes

        tables = build_report(_with_look(study, look or {}), summary, folder, figures)
    if not quiet:
        print(f"\n{tables}Verdict: " + "\n         ".join(summary.sentences))
        if files:
            print(f"Report: {folder / store.PAGE}")
    return int(summary.violated)
