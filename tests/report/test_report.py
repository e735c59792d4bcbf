import csv
import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hlcp
from hlcp import families
from hlcp.cli import main
from hlcp.harness.spreadsheet import to_csv
from hlcp.report.figures import solvers as solver_figures
from hlcp.report.study import Study, load_study
from hlcp.report.tables import solvers as solver_tables
from hlcp.report.tables import theory as theory_tables
from latex import too_wide
from running import ROOT

NAMES = ["<b>a_b&c", "=1+1", "007", "NA", "$x^{%#|~\\", "'-é中"]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    for name in NAMES:
        hlcp.save(folder / f"{name}.npz", families.psd(4).problem)
    assert main(["run", "experiment=families", "problem=file", f"path={folder}", "solver=arc", f"out={folder}/o"]) == 0
    return folder / "o"


def test_names_stay_text_in_the_page_which_loads_nothing(odd):
    tags, texts = [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes)))

        def handle_data(self, data):
            texts.append(data)

    Reader().feed(page := (odd / "report.html").read_text("utf-8"))
    assert set(NAMES) <= set(texts) and "b" not in dict(tags)
    links = [value for _, attributes in tags for key, value in attributes.items() if key in ("src", "href")]
    assert links and all(link.startswith(("data:", "#")) for link in links) and "url(" not in page
    assert page.index("Verdict:") < page.index("<img") < page.index("<table") < page.index("Provenance")


@pytest.mark.parametrize("file", ["results.csv", "tables/time_by_problem.csv"])
def test_names_stay_text_in_a_spreadsheet(odd, file):
    names = [row["problem"] for row in csv.DictReader((odd / file).read_text("utf-8").splitlines())]
    assert "'=1+1" in names and not any(name.startswith(("=", "+", "-", "@")) for name in names)
    assert sorted(load_study([odd]).results["problem"]) == sorted(NAMES)


def test_names_stay_text_in_latex(odd):
    assert r"\textless{}b\textgreater{}a\_b\&c" in (odd / "tables/time_by_problem.tex").read_text("utf-8")


@pytest.mark.slow
def test_odd_names_compile_in_latex(odd, work):
    assert too_wide("\n\n".join(path.read_text("utf-8") for path in odd.glob("tables/*.tex")), work, "booktabs") == []


def test_swept_directions_of_one_name_stay_apart(work):
    for name in "ab":
        shutil.copytree(ROOT / "runs/published/sharp", name, ignore=shutil.ignore_patterns("figures", "tables"))
        manifest = json.loads((work / name / "run.json").read_text())
        (work / name / "run.json").write_text(json.dumps(manifest | {"overrides": [f"direction._target_=mine.{name}"]}))
    assert set(load_study([work / "a", work / "b"]).results["series"]) == {
        f"full-newton (mine.{name})" for name in "ab"
    }


def test_a_run_stored_in_format_1_still_opens_whole(work, capsys):
    shutil.copytree(Path(__file__).parents[1] / "stored/v1/run", "run")
    assert main(["report", "run"]) == 0
    study = load_study([work / "run"])
    assert study.results["iterations"].tolist()[::2] == [70, 107] and len(study.audit) == 22
    assert study.traces.groupby("trial").size().tolist()[::2] == [71, 108]
    manifest = json.loads((work / "run/run.json").read_text())
    (work / "run/run.json").write_text(json.dumps(manifest | {"format_version": 99}))
    assert main(["report", "run"]) == 2 and "upgrade hlcp" in capsys.readouterr().err


def study_of(**columns):
    return Study("test", pd.DataFrame(columns | {"family": "f"}), pd.DataFrame(), pd.DataFrame(), [], {})


def test_means_and_profile_of_a_case_worked_out_on_paper():
    study = study_of(
        problem=list("ppqq"),
        n=1,
        series=list("abab"),
        seconds=[1.0, 3.0, 7.0, 0.1],
        verified=[True, True, True, False],
        status=["solved", "solved", "solved", "failed"],
        message="",
        time_limit=24,
    )
    assert solver_tables.time_means(study).frame["seconds"].tolist() == pytest.approx(
        [3, 9]
    )  # sqrt(2*8)-1, sqrt(4*25)-1
    a, b = solver_figures.profile(study).figure.axes[0].lines
    assert a.get_xydata()[-2].tolist() == [1, 1] and b.get_xydata()[-2].tolist() == [3, 0.5]


def test_the_exponent_is_fitted_with_the_log_factor_divided_out():
    n, log = np.array([4, 16, 64]), np.array([10.0, 20.0, 50.0])
    study = study_of(n=n, log_factor=log, iterations=3 * n**0.25 * log, series="a", status="solved", audit="holds")
    assert theory_tables.exponent(study).frame[["exponent", "c"]].values.tolist() == [[0.25, 3]]


def test_nothing_stored_names_the_machines_folders():
    for path in ROOT.glob("runs/published/*/*.[jy]*"):
        assert not re.search(r"[ \"=]/\w+/", path.read_text()), path


def test_a_table_of_numbers_is_written_as_pandas_writes_it():
    values = [np.nan, np.inf, -np.inf, -0.0, 1 / 3, 5e-324, 1e300]
    frame = pd.DataFrame({"nan": values, "count": 2**60 + np.arange(7), "a,b": values[::-1]})
    assert to_csv(frame, "%.9g") == frame.to_csv(index=False, float_format="%.9g", lineterminator="\r\n")


def test_a_run_without_the_column_found_by_merges_with_one_that_has_it(work):
    for name in ("old", "new"):
        shutil.copytree(Path(__file__).parents[1] / "stored/v1/run", name)
    pd.read_csv("new/results.csv").assign(found_by="pivoting").to_csv("new/results.csv", index=False)
    assert main(["report", "old", "new", "--out", "both"]) == 0
    merged = pd.read_csv("both/results.csv")
    assert merged["found_by"].eq("pivoting").tolist() == merged["job"].eq("new").tolist()
