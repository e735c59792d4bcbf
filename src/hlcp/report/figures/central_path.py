"""A two-variable problem with its central path, the neighbourhood `sigma <= tau` and each method's iterates."""

import json

import numpy as np
from matplotlib.patches import Patch

from hlcp.report.figures.style import Plot, finished, panels, styles
from hlcp.report.study import Study, with_both_counts

PATH = "central-path"  # the solver whose tiny steps trace the path
OUTSIDE = "#e4e4e4"
NEIGHBOURHOOD = "#FBEFC4"


def central_path(study: Study) -> Plot | None:
    """A panel for each method, in the plane of x."""
    if not study.has("M", "q", "audit") or "x1" not in study.traces:
        return None
    rows = study.audited[study.audited["M"].notna()]
    M = np.array(json.loads(rows["M"].iloc[0]))
    q = np.array(json.loads(rows["q"].iloc[0]))
    tau = rows["tau"].iloc[0]
    path = study.traces[study.traces["trial"].isin(rows.loc[rows["solver"] == PATH, "trial"].head(1))]
    methods = with_both_counts(rows[rows["solver"] != PATH].drop_duplicates("series"))
    if methods.empty:
        return None
    drawn = study.traces[study.traces["trial"].isin(rows["trial"])]
    x = np.stack(np.meshgrid(*(np.linspace(0, 1.15 * drawn[name].max(), 500) for name in ("x1", "x2"))), axis=-1)
    s = x @ M.T + q
    sigma = _least_proximity(x, s)

    style = styles(methods["series"])
    titles = [f"{row.series}: {row.iterations} iterations" for row in methods.itertuples()]
    axes = panels(study.look, titles, "$x_1$", "$x_2$")
    for ax, row in zip(axes, methods.itertuples(), strict=True):
        ax.contourf(x[..., 0], x[..., 1], s.min(-1), [-np.inf, 0], colors=[OUTSIDE])
        ax.contourf(x[..., 0], x[..., 1], sigma, [-1, min(tau, 0.99)], colors=[NEIGHBOURHOOD])
        trace = study.traces[study.traces["trial"] == row.trial]
        ax.plot(path["x1"], path["x2"], color="black", linewidth=0.9, label="central path")
        ax.plot(trace["x1"], trace["x2"], linewidth=0.9, clip_on=False, **style[row.series])
        end = trace[["x1", "x2"]].iloc[-1]
        ax.plot(*end, "k*", markersize=10, markerfacecolor="black", clip_on=False, zorder=5, label="solution")
        ax.annotate("start", tuple(trace[["x1", "x2"]].iloc[0]), xytext=(5, -3), textcoords="offset points")
        ax.grid(False)
    near = Patch(color=NEIGHBOURHOOD, label=r"$\sigma \leq \tau$ for some $\mu$")
    outside = Patch(color=OUTSIDE, label=r"infeasible: $s \ngeq 0$")
    caption = "The central path of a two-variable problem, the paper's neighbourhood, and each method's iterates."
    return finished(study.look, ax, caption, near, outside)


def _least_proximity(x: np.ndarray, s: np.ndarray) -> np.ndarray:
    """The least `||e - w/sqrt(mu)||` over mu, for `w = sqrt(xs)` along the last axis; 1 outside the interior."""
    w = np.sqrt(np.maximum(x * s, 1e-300))  # positive, so that the quotient exists outside too
    sigma = np.sqrt(np.maximum(2 - w.sum(-1) ** 2 / (w * w).sum(-1), 0))  # the distance from e to the line through w
    sigma[(s <= 0).any(-1) | (x <= 0).any(-1)] = 1.0
    return sigma
