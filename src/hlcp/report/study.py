"""One run, or the jobs of a sweep merged into one set of tables; and the text that names its solvers and values."""

import math
import re
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from hlcp.harness import store
from hlcp.harness.plugins import solver_name
from hlcp.report.look import Look

NOT_PARAMETERS = ("out", "fresh", "report", "save_problems", "figure", "hydra")  # they change no result
# Keys that other columns already tell apart, or that a table summarises over.
NOT_AXES: tuple[str, ...] = ("seed", "seeds", "problem", "solver", "experiment", "start", "path")
NOT_AXES += ("direction", "direction._target_", "kernel", "method")
PLAIN_FROM = 1e-3  # a smaller number is shorter with an exponent,
PLAIN_BELOW = 1e5  # and so is a larger one
DEFAULT_CHOICES = {"direction": "sqrt", "kernel": "log"}  # a series names these only if another was run


@dataclass(frozen=True, eq=False)
class Study:
    """`results` has two columns more than is stored: `series`, the solver with its variant, and `time_limit`."""

    experiment: str
    results: pd.DataFrame
    audit: pd.DataFrame
    traces: pd.DataFrame
    axes: list[str]  # the columns, other than family, n and series, in which trials differ
    jobs: dict[str, store.Stored] = field(repr=False)
    look: Look = field(default_factory=Look)

    @property
    def audited(self) -> pd.DataFrame:
        """The rows of the methods that have an audit."""
        return self.results[self.results["audit"].notna()]

    def has(self, *columns: str) -> bool:
        """Whether each of these result columns has a value in some row."""
        return all(name in self.results and self.results[name].notna().any() for name in columns)

    def labelled(self, rows: pd.DataFrame, without: tuple[str, ...] = ()) -> pd.DataFrame:
        """These rows with a column `line`: the series and whatever else was varied."""
        return rows.assign(line=with_values(rows["series"], rows, [a for a in self.axes if a not in without]))

    def only(self, chosen: pd.Series) -> "Study":
        """The study of the chosen rows alone."""
        trials = self.results.loc[chosen, "trial"]
        results, audit, traces = (rows[rows["trial"].isin(trials)] for rows in (self.results, self.audit, self.traces))
        return replace(self, results=results, audit=audit, traces=traces)


def find_runs(folders: list[Path]) -> list[Path]:
    """Each folder that is a run, and the runs anywhere inside the others."""
    runs: dict[Path, Path] = {}
    for folder in folders:
        if not folder.is_dir():
            raise ValueError(f"{folder}: no such folder")
        if (folder / store.MANIFEST).exists():
            found = [folder]
        else:
            found = sorted(manifest.parent for manifest in folder.glob(f"**/{store.MANIFEST}"))
        if not found:
            raise ValueError(f"{folder} holds no run: there is no {store.MANIFEST} in it or in its sub-folders")
        runs |= {run.resolve(): run for run in found}
    return list(runs.values())


def load_study(runs: list[Path]) -> Study:
    """Read these run folders and merge them. An override in which they differ becomes a column."""
    distinct = len({run.name for run in runs}) == len(runs)
    jobs = {run.resolve().name if distinct else str(run): store.load(run) for run in runs}
    settings = [_settings(job) for job in jobs.values()]
    keys = dict.fromkeys(key for values in settings for key in values)
    swept = [key for key in keys if len({values.get(key) for values in settings}) > 1]
    results, audit, traces = _merged(jobs, swept)

    axes = [*(axis for job in jobs.values() for axis in job.manifest["axes"]), *swept]
    for name in ("theta", "tau"):  # a rule's value changes with n, so the rule is what tells trials apart
        rule = f"{name}_rule"
        if rule in results and any(axis.startswith(name) for axis in axes):
            if name in results:
                results[rule] = results[rule].fillna(results[name].map("{:g}".format, na_action="ignore"))
            axes = [rule if axis.startswith(name) else axis for axis in axes]
    axes = [axis for axis in dict.fromkeys(axes) if axis in results and axis not in (*NOT_AXES, "n")]
    axes = [axis for axis in axes if results[axis].nunique() > 1]

    # An axis that some solvers lack does not tell problems apart: it makes variants of the solvers that have it.
    variants = [axis for axis in axes if (results.groupby("solver")[axis].count() == 0).any()]
    results["series"] = with_values(_series_names(results), results, variants)
    axes = [axis for axis in axes if axis not in variants]

    experiments = {job.manifest["experiment"] for job in jobs.values()}
    experiment = str(experiments.pop()) if len(experiments) == 1 else "merged"
    return Study(experiment, results, audit, traces, axes, jobs)


def _merged(jobs: dict[str, store.Stored], swept: list[str]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The results, audit and traces of all the jobs, with their trials numbered through."""
    results, audits, traces = (list[pd.DataFrame]() for _ in range(3))
    offset = 0
    for name, job in jobs.items():
        rows = job.results.assign(time_limit=job.manifest["time_limit"])
        if len(jobs) > 1:
            rows["job"] = name
        settings = _settings(job)
        for key in (key for key in swept if key in settings):
            value = _number_or_text(settings[key])
            if key in ("theta", "tau") and isinstance(value, str):
                continue  # a rule, which has a column of its own
            if key not in rows:
                rows[key] = value
            elif isinstance(value, float) and pd.api.types.is_float_dtype(rows[key]):
                rows[key] = rows[key].fillna(value)  # a reference has no theta, but it belongs to this job
        for frames, frame in ((results, rows), (audits, job.audit), (traces, job.traces)):
            frames.append(frame.assign(trial=frame["trial"] + offset))
        offset += job.manifest["trials"]
    return store.whole_counts(_concat(results)), _concat(audits), _concat(traces)


def _concat(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Without the empty frames, whose columns would change the others' types."""
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def _settings(job: store.Stored) -> dict[str, str]:
    """The job's overrides that can change a result, by key."""
    pairs = (override.lstrip("+").partition("=") for override in job.manifest["overrides"])
    return {key: value for key, _, value in pairs if re.split("[./]", key)[0] not in NOT_PARAMETERS}


def _number_or_text(text: str) -> Any:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text


def with_both_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `iterations` as each method counts its own, and the stored count as `factorisations`."""
    own = rows["outer_iterations"].fillna(rows["iterations"]) if "outer_iterations" in rows else rows["iterations"]
    return rows.assign(factorisations=rows["iterations"], iterations=own)


def counts_differ(rows: pd.DataFrame) -> bool:
    """Whether some method among these does not factor exactly once in an iteration."""
    both = with_both_counts(rows[rows["status"] == "solved"])
    return bool((both["iterations"] != both["factorisations"]).where(both["iterations"].notna(), False).any())


def cell(value: Any) -> str:
    """A value on one line: text as it is, nothing for a missing value, and a float to four digits."""
    if isinstance(value, str):
        return " ".join(value.split())
    if pd.isna(value):
        return ""
    if isinstance(value, Integral) or not isinstance(value, float):
        return str(value)
    if value == 0 or not math.isfinite(value) or PLAIN_FROM <= abs(value) < PLAIN_BELOW:
        return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"  # from five digits on, `g` writes an exponent
    return f"{value:.1e}"


def with_values(labels: pd.Series, rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Each label followed by its row's values in these columns, as in `arc, order=4`."""
    for name in columns:
        suffixes = ["" if pd.isna(value) else f", {name}={cell(value)}" for value in rows[name].astype(object)]
        labels = labels + pd.Series(suffixes, rows.index, dtype=object).astype(str)
    return labels


def _series_names(results: pd.DataFrame) -> pd.Series:
    """Each row's solver, with its direction, kernel and start wherever those tell it from another."""
    series = results["solver"].astype(str)
    if "algorithm" in results:
        series = _with_plugin_names(series, results)
    if {"direction", "direction._target_"} <= set(results):  # swept directions that were given the same name
        shared = results.groupby("direction")["direction._target_"].transform("nunique") > 1
        results = results.assign(direction=results["direction"].mask(shared, results["direction._target_"]))
    for name, default in DEFAULT_CHOICES.items():
        if name in results:
            other = results[name].notna() & (results[name] != default)
            named = other.groupby(series).transform("any")
            series += (" (" + results[name].astype("string") + ")").where(named).fillna("").astype(str)
    if "start" in results:
        with_and_without = results["start"].groupby([results["family"], results["solver"]]).transform("nunique") > 1
        named = with_and_without.groupby(results["solver"]).transform("any")
        series += results["start"].map({"none": ", no start"}).where(named).fillna("").astype(str)
    return series


def _with_plugin_names(series: pd.Series, results: pd.DataFrame) -> pd.Series:
    """A plug-in goes by its algorithm's name, unless the user named its entry; with its target if others do so too."""
    plugin = results["plugin"].fillna("").astype(str) if "plugin" in results else pd.Series("", results.index)
    unnamed = (series == "custom") | (series == plugin.map(lambda text: solver_name(text.partition(" ")[0])))
    series = series.mask(unnamed & results["algorithm"].notna(), results["algorithm"].astype(str))
    shared = plugin.groupby(series).transform("nunique") > 1
    return series.mask(shared & (plugin != ""), series + " [" + plugin + "]")
