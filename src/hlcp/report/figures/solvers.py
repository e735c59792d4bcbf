"""Figures that compare solvers, on verified answers only."""

import numpy as np

from hlcp.report.figures.style import Plot, by_family, finished, panels, plain, size_axis, styles
from hlcp.report.look import Look
from hlcp.report.study import Study
from hlcp.report.tables.solvers import offered, verified_seconds
from hlcp.result import Trace

DASHES = ("-", "--", "-.", ":")


def time(study: Study) -> Plot | None:
    """Each solver's median time against n, in a panel for each family."""
    rows = study.labelled(study.results.query("status == 'solved' and verified"))
    if rows.empty:
        return None
    style = styles(rows["line"])
    for ax, family in by_family(study.look, rows, "seconds"):
        for line, group in family.groupby("line", sort=False):
            median = group.groupby("n")["seconds"].median()
            ax.plot(median.index, median, label=plain(line), linestyle="-" if study.has("seed") else "", **style[line])
        size_axis(study.look, ax, family["n"])
    return finished(study.look, ax, "Median time to solve at each n, without modelling time.")


def profile(study: Study) -> Plot | None:
    """A problem that a solver was not given is no loss for it, and one that only it was given is no win."""
    given = offered(study)
    contested = (given.sum(axis="columns") >= min(2, given.any().sum())).to_numpy()
    counts = given[contested].sum()
    seconds = verified_seconds(study).loc[contested, counts > 0]
    if seconds.isna().all(axis=None):
        return None
    factors = seconds.div(seconds.min(axis="columns"), axis="index")
    end = 2 * factors.max(axis=None)
    style = styles(factors.columns)
    (ax,) = panels(study.look, [""], "time, as a multiple of the fastest solver's", "share of the problems solved")
    for i, solver in enumerate(factors):
        steps = np.sort(factors[solver].dropna().to_numpy(float))
        shares = np.r_[0, np.arange(1, len(steps) + 1), len(steps)] / counts[solver]
        line = {"color": style[solver]["color"], "linestyle": DASHES[i % len(DASHES)], "label": plain(solver)}
        ax.step(np.r_[1, steps, end], shares, where="post", **line)
    ax.set(xscale="log", xlim=(1, end), ylim=(0, 1.02))
    caption = "Dolan-Moré performance profile, of the problems that each solver shares with another: higher is better."
    return finished(study.look, ax, caption)


def convergence(trace: Trace, title: str) -> Plot:
    """The gap and the residual of one solve, for `hlcp solve --plot`."""
    (ax,) = panels(Look(), [title], "factorisations", "")
    ax.set_yscale("symlog", linthresh=1e-16)  # the polish can reach exactly zero
    counts = [row["iteration"] for row in trace]
    for name, style in styles(["gap", "residual"]).items():
        values = [row[name] for row in trace]
        ax.plot(counts, values, label=name, markevery=max(1, len(trace) // 25), clip_on=False, **style)
    ax.set_ylim(bottom=0)
    ax.yaxis.get_major_locator().set_params(numticks=8)  # type: ignore[call-arg]
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return finished(Look(), ax, "Convergence.")
