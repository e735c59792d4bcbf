"""The config's `figure`, in a run and in `hlcp report`."""

import json
import shutil

import pytest
from matplotlib.image import imread

from hlcp.cli import main
from hlcp.commands.report import publish
from hlcp.report import build, layouts
from hlcp.report.figures import counts, worst_case
from hlcp.report.study import load_study
from running import ROOT

OLD_RUN = ROOT / "tests/stored/v1/run"


@pytest.fixture
def drawn(work, monkeypatch):
    """Run a command, and return its figures in the order of the page."""

    def drawn(*arguments):
        figures = {}
        monkeypatch.setattr(build, "render", lambda figure, kind: figures.setdefault(figure, b""))
        assert main(list(map(str, arguments))) == 0
        return list(figures)

    return drawn


def published(name, *overrides):
    return "report", ROOT / "runs/published" / name, "--out", "o", *overrides


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.slow
@pytest.mark.draws
def test_an_old_run_is_redrawn_at_a_presets_width_with_its_rows_untouched(work, monkeypatch):
    shutil.copytree(OLD_RUN, "run")
    monkeypatch.setitem(layouts.LAYOUTS, load_study([OLD_RUN]).experiment, layouts.Layout("", "", "gap"))
    assert main(["report", "run", "figure.width=3", "figure=one-column", "figure.series=full-newton"]) == 0
    assert {imread(path).shape[1] for path in work.glob("run/figures/*.png")} == {3 * 170}
    assert all(b"/MediaBox [ 0 0 216 " in path.read_bytes() for path in work.glob("run/figures/*.pdf"))
    assert all(path.read_bytes() == (work / "run" / path.name).read_bytes() for path in OLD_RUN.glob("*.*"))


@pytest.mark.slow
def test_labels_series_and_font(drawn, work, capsys):
    labels = r"figure.labels={sqrt-sharp:'Ours, $\tau^2$',n:order,psd:Random,nowhere:x}"
    figure, _ = drawn(*published("sharp", "figure.series=[sqrt-sharp]", labels, "figure.font_size=11"))
    (ax,) = figure.axes
    assert legend_of(figure)[0] == r"Ours, $\tau^2$" and len(legend_of(figure)) == 2
    assert (ax.get_title(), ax.get_xlabel(), ax.xaxis.label.get_fontsize()) == ("Random", "order", 11)
    assert "figure.labels names nowhere, which" in capsys.readouterr().err
    assert "sqrt,sqrt-sharp" in (work / "o/tables/comparison.csv").read_text()  # a table keeps them all


@pytest.mark.slow
def test_a_run_with_other_figures_has_the_same_folder_and_trials_and_remembers_them(drawn, work, capsys):
    run = "run", "experiment=accuracy", "n=4", "eps=0.1", "mu0=1", "seeds=1"
    drawn(*run)
    drawn(*run, "figure=two-column", "figure.labels={iterations:steps}")
    assert "1 of 1 trials are already stored" in capsys.readouterr().out
    (folder,) = (work / "runs").iterdir()
    (figure,) = drawn("report", folder)
    assert (figure.get_figwidth(), figure.axes[0].get_ylabel()) == (pytest.approx(7), "steps")


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("figure=three-column", "from one-column, page, two-column"),
        ("figure.widht=3", "it can set width, font_size, labels, series"),
        ("figure.width=246", "2 <= figure.width <= 30"),
        ("figure.font_size=big", "figure.font_size='big' is not valid"),
        ("figure.series=a,b", "figure.KEY=[a,b]"),
        ("figure.series=ark", "names ark, which was not run: choose from full-newton"),
        ("figure.labels=[a]", "{arc:Ours"),
    ],
)
def test_a_mistake_is_one_line_and_changes_nothing(work, capsys, override, words):
    shutil.copytree(OLD_RUN, "run")
    before = sorted(work.rglob("*"))
    assert main(["report", "run", override]) == 2
    assert words in capsys.readouterr().err and sorted(work.rglob("*")) == before


@pytest.mark.slow
def test_many_methods_are_ranked_and_a_few_are_drawn_against_n():
    study = load_study([ROOT / "runs/published/literature"])
    ranking = counts.iterations(study).figure
    names = [label.get_text() for label in ranking.axes[0].get_yticklabels()]
    assert names[0] == "arc" and len(names) >= 14 and len(legend_of(ranking)) <= 6
    lines = counts.iterations(study.only(study.results["solver"].isin(["arc", "adaptive"]))).figure
    assert legend_of(lines)[:2] == ["adaptive", "arc"] and lines.axes[0].get_xscale() == "log"


@pytest.mark.slow
def test_directions_with_one_step_share_a_panel():
    figure = worst_case.safe_region(load_study([ROOT / "runs/published/worst_case"])).figure
    titles = [" ".join(ax.get_title().split()) for ax in figure.axes]
    assert titles[:3] == ["sqrt, sqrt-sharp, darvay", "achache, classical-kappa", "darvay-papp-takacs"]


def test_metrics_are_sums_of_the_rows(work):
    publish([OLD_RUN], work, figures=False)
    metrics = json.loads((work / "metrics.json").read_text())["full-newton"]
    assert metrics == {"trials": 2, "verified": 2, "violated": 0, "iterations": 70 + 107, "share_of_bound": 0.9224}
