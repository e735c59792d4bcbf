"""One run, or the jobs of a sweep merged into one set of tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hlcp.harness import store
from hlcp.harness.plugins import solver_name
from hlcp.report.tables.table import cell

NOT_PARAMETERS = ("out", "fresh", "report", "save_problems")
# Keys that other columns already tell apart, or that a table summarises over.
NOT_AXES: tuple[str, ...] = ("seed", "seeds", "problem", "solver", "experiment", "start", "path")
NOT_AXES += ("direction", "direction._target_", "kernel", "method")


@dataclass(frozen=True, eq=False)
class Study:
    """`results` has two columns more than is stored: `series`, the solver with its variant, and `time_limit`."""

    experiment: str
    results: pd.DataFrame
    audit: pd.DataFrame
    traces: pd.DataFrame
    axes: list[str]  # the columns, other than family, n and series, in which trials differ
    jobs: dict[str, store.Stored] = field(repr=False)

    @property
    def bounded(self) -> pd.DataFrame:
        """The rows of the methods that have an audit."""
        return self.results[self.results["audit"].notna()]

    def has(self, *columns: str) -> bool:
        return all(name in self.results and self.results[name].notna().any() for name in columns)


def find_runs(folders: list[Path]) -> list[Path]:
    """Each folder that is a run, and the runs anywhere inside the others."""
    runs: dict[Path, Path] = {}
    for folder in folders:
        if not folder.is_dir():
            raise ValueError(f"{folder}: no such folder")
        found = (
            [folder]
            if (folder / store.MANIFEST).exists()
            else sorted(p.parent for p in folder.glob(f"**/{store.MANIFEST}"))
        )
        if not found:
            raise ValueError(f"{folder} holds no run: there is no {store.MANIFEST} in it or in its sub-folders")
        runs |= {run.resolve(): run for run in found}
    return list(runs.values())


def load_study(runs: list[Path]) -> Study:
    distinct = len({run.name for run in runs}) == len(runs)
    jobs = {run.resolve().name if distinct else str(run): store.load(run) for run in runs}
    settings = {name: _settings(job) for name, job in jobs.items()}
    keys = dict.fromkeys(key for values in settings.values() for key in values)
    swept = [key for key in keys if len({values.get(key) for values in settings.values()}) > 1]
    results, audits, traces = (list[pd.DataFrame]() for _ in range(3))
    offset = 0
    for name, job in jobs.items():
        rows = job.results.assign(time_limit=job.manifest["time_limit"], **({"job": name} if len(jobs) > 1 else {}))
        for key in (key for key in swept if key in settings[name]):
            value = _number_or_text(settings[name][key])
            if key not in rows:
                rows[key] = value
            elif isinstance(value, float) and pd.api.types.is_float_dtype(rows[key]):
                rows[key] = rows[key].fillna(value)  # a reference has no theta, but it belongs to this job
        for frames, frame in ((results, rows), (audits, job.audit), (traces, job.traces)):
            frames.append(frame.assign(trial=frame["trial"] + offset))
        offset += job.manifest["trials"]
    merged = store.whole_counts(_concat(results))
    axes = dict.fromkeys([*(axis for job in jobs.values() for axis in job.manifest["axes"]), *swept])
    for name in ("theta", "tau"):  # a rule's value changes with n, so the rule is what tells trials apart
        if (rule := f"{name}_rule") in merged and any(axis.startswith(name) for axis in axes):
            if name in merged:
                merged[rule] = merged[rule].fillna(merged[name].map("{:g}".format, na_action="ignore"))
            axes = dict.fromkeys(rule if axis.startswith(name) else axis for axis in axes)
    varied = [a for a in axes if a in merged and a not in (*NOT_AXES, "n") and merged[a].nunique() > 1]
    # An axis that some solvers lack does not tell problems apart: it makes variants of the solvers that have it.
    variants = [axis for axis in varied if (merged.groupby("solver")[axis].count() == 0).any()]
    merged["series"] = with_values(_series(merged), merged, variants)
    varied = [axis for axis in varied if axis not in variants]
    experiments = {job.manifest["experiment"] for job in jobs.values()}
    experiment = str(experiments.pop()) if len(experiments) == 1 else "merged"
    return Study(experiment, merged, _concat(audits), _concat(traces), varied, jobs)


def _concat(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def _settings(job: store.Stored) -> dict[str, str]:
    pairs = (override.lstrip("+").partition("=") for override in job.manifest["overrides"])
    return {key: value for key, _, value in pairs if key not in NOT_PARAMETERS and not key.startswith("hydra")}


def _number_or_text(text: str) -> Any:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text


def with_values(labels: pd.Series, rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Each label followed by its row's values in these columns."""
    for name in columns:
        values = rows[name].astype(object)
        labels = labels + values.map(
            lambda value, name=name: "" if pd.isna(value) else f", {name}={cell(value)}"
        ).astype(str)
    return labels


def _with_plugin_names(series: pd.Series, results: pd.DataFrame) -> pd.Series:
    """A plug-in goes by its algorithm's name, unless the user named its entry; with its target if others do so too."""
    plugin = results["plugin"].fillna("").astype(str) if "plugin" in results else pd.Series("", results.index)
    unnamed = (series == "custom") | (series == plugin.map(lambda text: solver_name(text.partition(" ")[0])))
    series = series.mask(unnamed & results["algorithm"].notna(), results["algorithm"].astype(str))
    shared = plugin.groupby(series).transform("nunique") > 1
    return series.mask(shared & (plugin != ""), series + " [" + plugin + "]")


def with_both_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `iterations` as each method counts its own, and the stored count as `factorisations`."""
    own = rows["outer_iterations"].fillna(rows["iterations"]) if "outer_iterations" in rows else rows["iterations"]
    return rows.assign(factorisations=rows["iterations"], iterations=own)


def counts_differ(rows: pd.DataFrame) -> bool:
    """Whether some method among these does not factor exactly once in an iteration."""
    both = with_both_counts(rows[rows["status"] == "solved"])
    return bool((both["iterations"] != both["factorisations"]).where(both["iterations"].notna(), False).any())


def _series(results: pd.DataFrame) -> pd.Series:
    series = results["solver"].astype(str)
    if "algorithm" in results:
        series = _with_plugin_names(series, results)
    if {"direction", "direction._target_"} <= set(results):  # swept directions that were given the same name
        shared = results.groupby("direction")["direction._target_"].transform("nunique") > 1
        results = results.assign(direction=results["direction"].mask(shared, results["direction._target_"]))
    for name, default in (("direction", "sqrt"), ("kernel", "log")):
        if name in results:  # named for each solver that was run with any other than the default
            chosen = (results[name].notna() & (results[name] != default)).groupby(series).transform("any")
            series += (" (" + results[name].astype("string") + ")").where(chosen).fillna("").astype(str)
    if "start" in results:
        both = results["start"].groupby([results["family"], results["solver"]]).transform("nunique") > 1
        both = both.groupby(results["solver"]).transform("any")
        series += results["start"].map({"none": ", no start"}).where(both).fillna("").astype(str)
    return series
