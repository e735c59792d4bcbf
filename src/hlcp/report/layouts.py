"""Which tables and figures each experiment gets. A function returns None when the study has nothing for it."""

from collections.abc import Callable
from dataclasses import dataclass

from hlcp.report.figures import central_path as path_figure
from hlcp.report.figures import claims as claim_figures
from hlcp.report.figures import counts as count_figures
from hlcp.report.figures import solvers as solver_figures
from hlcp.report.figures import theory as theory_figures
from hlcp.report.figures import worst_case as worst_figures
from hlcp.report.figures.style import Plot
from hlcp.report.study import Study
from hlcp.report.tables import comparison
from hlcp.report.tables import paper as paper_tables
from hlcp.report.tables import proofs as proof_tables
from hlcp.report.tables import solvers as solver_tables
from hlcp.report.tables import theory as theory_tables
from hlcp.report.tables import worst_case as worst_tables
from hlcp.report.tables.table import Table

TABLES: dict[str, Callable[[Study], Table | None]] = {
    "comparison": comparison.comparison,
    "comparison_iterations": comparison.comparison_iterations,
    "full_steps": comparison.full_steps,
    "other_algorithms": comparison.other_algorithms,
    "iterations": theory_tables.iterations,
    "exponent": theory_tables.exponent,
    "audit": theory_tables.audit,
    "theta": theory_tables.theta,
    "worst_case": worst_tables.worst_case,
    "worst_lemmas": worst_tables.lemmas,
    "safe_theta": worst_tables.safe_theta,
    "proved_theta": proof_tables.proved_theta,
    "proved_counts": proof_tables.proved_counts,
    "example": paper_tables.example,
    "findings": paper_tables.findings,
    "outcomes": solver_tables.outcomes,
    "failures": solver_tables.failures,
    # These hold timings, and so differ from run to run.
    "time": solver_tables.time,
    "time_means": solver_tables.mean_time,
    "time_ratios": solver_tables.ratios,
    "time_steps": solver_tables.time_steps,
    "time_by_problem": solver_tables.problems,
}
FIGURES: dict[str, Callable[[Study], Plot | None]] = {
    "iterations": count_figures.iterations,
    "lemmas": claim_figures.lemmas,
    "gap": theory_figures.gap,
    "sigma": theory_figures.sigma,
    "quadratic": theory_figures.quadratic,
    "accuracy": count_figures.accuracy,
    "theta": theory_figures.theta,
    "safe_region": worst_figures.safe_region,
    "sharp_curve": worst_figures.sharp_curve,
    "sharp_gap": worst_figures.sharp_gap,
    "central_path": path_figure.central_path,
    "time": solver_figures.time,
    "profile": solver_figures.profile,
}


@dataclass(frozen=True)
class Layout:
    """An experiment's keys into TABLES and FIGURES, separated by spaces."""

    printed: str  # tables that also go to the terminal
    tables: str
    figures: str


GENERAL = Layout(
    "iterations exponent outcomes",
    "audit worst_case worst_lemmas proved_theta time time_steps",
    "iterations gap sigma quadratic time",
)
SUITE = Layout("outcomes time_means time_ratios", "iterations audit time_by_problem", "profile time")
SPEED = Layout("outcomes time_ratios", "time", "time profile")
SINGLE = Layout("outcomes time time_ratios", "time_by_problem", "")  # of so few problems that no figure would help
STEPS = Layout("time_steps", "outcomes time_by_problem", "")
LAYOUTS = {
    "paper": Layout("example findings", "audit", "gap sigma"),
    "accuracy": Layout("iterations", "audit", "accuracy"),
    "methods": Layout("comparison", "iterations exponent audit time", "iterations time gap"),
    "directions": Layout(
        "comparison", "iterations exponent audit worst_case worst_lemmas", "iterations sigma quadratic"
    ),
    "literature": Layout(
        "full_steps other_algorithms", "comparison iterations audit worst_case worst_lemmas", "iterations"
    ),
    "sharp": Layout("comparison", "iterations exponent audit", "iterations sigma"),
    "theta": Layout("theta", "comparison audit", "theta quadratic"),
    "worst_case": Layout("safe_theta worst_lemmas", "worst_case audit", "safe_region sharp_curve sharp_gap"),
    "proofs": Layout("proved_theta proved_counts", "iterations audit", ""),
    "central_path": Layout("iterations", "audit", "central_path"),
    "families": Layout("outcomes", "comparison iterations audit time_by_problem", "profile"),
    "speed": SPEED,
    "speed_sparse": SPEED,
    "friction": SPEED,
    "batch": SPEED,
    "warm_start": SPEED,
    "stopping": SINGLE,
    "budget": SINGLE,
    "pile": STEPS,
    "mpc_loop": STEPS,
    "mpc": SUITE,
    "siconos": SUITE,
    "maros_meszaros": SUITE,
    "netlib": SUITE,
}


def layout_of(study: Study) -> Layout:
    """The experiment's own, unless that is about the theory and no method with a bound was run."""
    layout = LAYOUTS.get(study.experiment, GENERAL)
    if study.audited.empty and layout not in (SUITE, SPEED, SINGLE, STEPS):
        return GENERAL
    if layout is STEPS and not study.has("missed_steps"):  # it was given other problems
        return SINGLE
    if "iterations" in layout.printed.split() and comparison.compares(study):  # the long table then stays in the files
        return Layout(layout.printed.replace("iterations", "comparison"), f"iterations {layout.tables}", layout.figures)
    return layout
