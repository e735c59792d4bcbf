"""Figures that compare solvers, on verified answers only."""

import numpy as np

from hlcp.report.figures.style import Plot, canvas, labelled, legend, panels, plain, size_axis, styles
from hlcp.report.study import Study
from hlcp.report.tables.solvers import offered, verified_seconds
from hlcp.result import Trace

DASHES = ("-", "--", "-.", ":")


def time(study: Study) -> Plot | None:
    """Each solver's median time against n, in a panel for each family."""
    rows = study.results.query("status == 'solved' and verified")
    if rows.empty:
        return None
    rows = labelled(rows, study.axes)
    style = styles(rows["line"])
    figure, axes = panels(rows, "family", "$n$", "seconds")
    for ax, family in axes:
        for line, group in family.groupby("line", sort=False):
            median = group.groupby("n")["seconds"].median()
            ax.plot(median.index, median, label=plain(line), linestyle="-" if study.has("seed") else "", **style[line])
        size_axis(ax, family["n"])
    legend(figure)
    return Plot("Median time to solve at each n, without modelling time.", figure)


def profile(study: Study) -> Plot | None:
    """A problem that a solver was not given is no loss for it, and one that only it was given is no win."""
    given = offered(study)
    contested = (given.sum(axis="columns") >= min(2, given.any().sum())).to_numpy()
    counts = given[contested].sum()
    seconds = verified_seconds(study).loc[contested, counts > 0]
    if seconds.isna().all(axis=None):
        return None
    factors = seconds.div(seconds.min(axis="columns"), axis="index")
    figure = canvas()
    end = 2 * factors.max(axis=None)
    style = styles(factors.columns)
    ax = figure.add_subplot(
        xscale="log", xlabel="time, as a multiple of the fastest solver's", ylabel="share of the problems solved"
    )
    for i, solver in enumerate(factors):
        steps = np.sort(factors[solver].dropna().to_numpy(float))
        shares = np.r_[0, np.arange(1, len(steps) + 1), len(steps)] / counts[solver]
        line = {"color": style[solver]["color"], "linestyle": DASHES[i % len(DASHES)], "label": plain(solver)}
        ax.step(np.r_[1, steps, end], shares, where="post", **line)
    ax.set(xlim=(1, end), ylim=(0, 1.02))
    legend(figure)
    return Plot(
        "Dolan-Moré performance profile, of the problems that each solver shares with another: higher is better.",
        figure,
    )


def convergence(trace: Trace, title: str) -> Plot:
    """The gap and the residual of one solve, for `hlcp solve --plot`."""
    figure = canvas()
    ax = figure.add_subplot(xlabel="factorisations", title=plain(title))
    ax.set_yscale("symlog", linthresh=1e-16)  # the polish can reach exactly zero
    for name, style in styles(["gap", "residual"]).items():
        ax.plot(
            [row["iteration"] for row in trace],
            [row[name] for row in trace],
            label=name,
            markevery=max(1, len(trace) // 25),
            clip_on=False,
            **style,
        )
    ax.set_ylim(bottom=0)
    ax.yaxis.get_major_locator().set_params(numticks=8)  # type: ignore[call-arg]
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    legend(figure)
    return Plot("Convergence.", figure)
