"""Which tables and figures each experiment gets."""

from dataclasses import dataclass

from hlcp.report.study import Study
from hlcp.report.tables.comparison import compares


@dataclass(frozen=True)
class Layout:
    """Names of functions in `tables/` and `figures/`, separated by spaces. Each writes the files of its name."""

    printed: str  # tables that also go to the terminal
    tables: str
    figures: str

    @property
    def table_names(self) -> list[str]:
        names = f"{self.printed} {self.tables} failures"
        return names.replace("comparison", "comparison comparison_iterations").split()

    @property
    def figure_names(self) -> list[str]:
        return ["lemmas", *self.figures.split()]  # a plug-in's own come first, in any experiment


WORST = "audit worst_case worst_lemmas"
EVERY_FIGURE = "iterations gap sigma quadratic time"
GENERAL = Layout("iterations exponent outcomes", f"{WORST} proved_theta time time_steps", EVERY_FIGURE)
SUITE = Layout("outcomes time_means time_ratios", "iterations audit time_by_problem", "profile time")
SPEED = Layout("outcomes time_ratios", "time", "time profile")
SINGLE = Layout("outcomes time time_ratios", "time_by_problem", "")  # of so few problems that no figure would help
STEPS = Layout("time_steps", "outcomes time_by_problem", "")
LAYOUTS = {
    "paper": Layout("example findings", "audit", "gap sigma"),
    "accuracy": Layout("iterations", "audit", "accuracy"),
    "methods": Layout("comparison", "iterations exponent audit time", "iterations time gap"),
    "directions": Layout("comparison", f"iterations exponent {WORST}", "iterations sigma quadratic"),
    "literature": Layout("full_steps other_algorithms", f"comparison iterations {WORST}", "iterations"),
    "sharp": Layout("comparison", "iterations exponent audit", "iterations sigma"),
    "theta": Layout("theta", "comparison audit", "theta quadratic"),
    "worst_case": Layout("safe_theta worst_lemmas", "worst_case audit", "safe_region sharp_curve sharp_gap"),
    "proofs": Layout("proved_theta proved_counts", "iterations audit", "iterations"),
    "central_path": Layout("iterations", "audit", "central_path"),
    "families": Layout("outcomes", "comparison iterations audit time_by_problem", "profile"),
}
ON_SOLVERS = {
    SPEED: ("speed", "speed_sparse", "friction", "batch", "warm_start"),
    SINGLE: ("stopping", "budget", "large"),
    STEPS: ("pile", "mpc_loop"),
    SUITE: ("mpc", "siconos", "maros_meszaros", "netlib"),
    Layout("by_kind by_dirt", "outcomes", ""): ("robustness",),
}
LAYOUTS |= {name: layout for layout, names in ON_SOLVERS.items() for name in names}


def layout_of(study: Study) -> Layout:
    """The experiment's own, unless that is about the theory and no method with a bound was run."""
    layout = LAYOUTS.get(study.experiment, GENERAL)
    if study.audited.empty and layout not in ON_SOLVERS:
        return GENERAL
    if layout is STEPS and not study.has("missed_steps"):  # it was given other problems
        return SINGLE
    if "iterations" in layout.printed.split() and compares(study):  # the long table then stays in the files
        return Layout(layout.printed.replace("iterations", "comparison"), f"iterations {layout.tables}", layout.figures)
    return layout
