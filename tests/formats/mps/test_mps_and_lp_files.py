"""MPS and LP files as other tools write them. Each is `min -x - 2y` with `x + y <= 4`, unless it says otherwise."""

import pytest

import hlcp
from formats_support import optimum, written

MPS = "NAME t\nROWS\n N obj\n L c\nCOLUMNS\n x obj -1 c 1\n y obj -2 c 1\nRHS\n rhs c 4\nENDATA\n"
FIXED = """NAME
ROWS
 N  obj       $ the cost
 L  c
COLUMNS
    x         obj       -1             c         1
    # 1       obj       -2
              c         1              $ the same column
RHS
    rhs       c         4
ENDATA
"""
LP = "\\ comment\nMinimize\n obj: - x - 2 y\nSubject To\n c: x + y <= 4\nEnd\n"
ODD = ["#", "#1", "*", "$", "$y", "endata", "ENDATA", "NAME", "RHS", "ROWS", "SOS", "OBJSENSE", "MARKER", "1"]


def read(folder, content):
    return hlcp.read(written(folder, "p.lp" if "\nEnd" in content else "p.mps", content))


def before_end(lines):
    return MPS.replace("ENDATA", lines + "\nENDATA")


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("indent", [" ", ""])
def test_any_word_can_name_a_column_a_row_or_a_set(tmp_path, name, indent):
    text = before_end("BOUNDS\n UP b y 3\nQUADOBJ\n y y 0.5").replace(" y", f" {name}").replace(" rhs", f" {name}")
    text = text.replace(" c", f" {name}").replace("\n ", "\n" + indent)
    if name == "*" and not indent:  # that is a comment by any reading, so the column is missing
        with pytest.warns(UserWarning, match="not in COLUMNS"):
            read(tmp_path, text)
        return
    qp = read(tmp_path, text)
    assert (qp.variable_names, qp.row_names[0]) == (("x", name), name)
    assert optimum(qp) == pytest.approx(-5)  # at x = y = 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "value"),
    [
        (FIXED, -8),
        (MPS.replace("obj\n", "obj $ cost\n").replace("RHS", " z c 0 $ empty column\n$ note 1\nRHS $ sides"), -8),
        (MPS.replace("RHS", "# z obj -9\n#z obj -9\n * see table 2\n # x obj -9 c 1\nRHS"), -8),
        (MPS + "* x obj 1\nWritten in 2026\n", -8),
        (MPS + "NAME t\nQUADOBJ\n x x 2\n y y 2\nENDATA\n", -1.25),
        (MPS + "QMATRIX\n x x 2\n y y 2\nENDATA\n", -1.25),
        (before_end("BOUNDS\n UP y 3\n MI x 0"), -7),
        (before_end("BOUNDS\n LO b y 3\n UP b y 2"), "infeasible"),
        (MPS.replace(" L c", " L c *the limit").replace("c 4", "c 4 * of 2026"), -8),
        ("".join(f"{line:72}{k:08}\n" for k, line in enumerate(FIXED.splitlines())), -8),
        (LP, -8),
        (LP.replace("Minimize", "Maximize").replace("- x - 2 y", "x + 2 y + 10 - [ 2 x^2 + 2 x * y + 2 y^2 ]/2"), 11),
        (LP.replace("End", "Bounds\n -1 <= x <= 1\n y free\nEnd"), -9),
        (LP.replace("End", "Bounds\n 3 <= x <= 1\nEnd"), "infeasible"),
        (LP.replace("x + y <= 4", "1e-10 x + 1e-10 y <= 4e-10").replace("End", " x + y <= 4\nEnd"), -8),
        (LP.replace("-", "\u2212").replace("\n", "\r\n"), -8),
    ],
    ids=lambda value: "" if isinstance(value, str) else None,
)
def test_what_other_tools_write(tmp_path, content, value):
    assert optimum(read(tmp_path, content)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("content", "words", "value"),
    [
        (before_end(" other c 9\n c 9"), "first RHS set is read, and not 'other'", -8),
        (MPS.replace(" rhs c 4", " c 4\n other c 9"), "first RHS set", -8),
        (before_end("RANGES\n r c 1\n r2 c 3").replace("-", ""), "first RANGES set", 3),
        (before_end("BOUNDS\n UP a y 3\n UP b y 1\n UP b x 0\n UP a x 0.5"), "first BOUNDS set", -6.5),
        (before_end("BOUNDS\n LO b z 1\nQUADOBJ\n z z 2"), "not in COLUMNS, and so in no row: 'z'", -7),
        (MPS.replace(" L c", " N other\n L c"), "other N rows", -8),
        (before_end("RANGES\n r obj 1"), "range on an N row limits nothing: 'obj'", -8),
        (before_end("BOUNDS\n UP b y 1\n UP b y 3"), "bound is given twice.*'y'", -7),
        (MPS + "NAME t\nQUADOBJ\n x x 3\n x y 2\n y x 2\n y y 2\nENDATA", "read as the whole matrix", -1),
        (LP.replace("x + y", "x + y + y"), "line 5: .* summed", -4),
    ],
    ids=lambda value: "" if "\n" in str(value) else None,
)
def test_choices_are_noted(tmp_path, content, words, value):
    with pytest.warns(UserWarning, match=words):
        assert optimum(read(tmp_path, content)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (MPS + MPS, "line 12: ROWS follows ENDATA: .* second model"),
        (MPS + "BOUNDS\n UP b y 1\nENDATA", "BOUNDS follows ENDATA"),
        (MPS + " UP b y 1", "line 11: data follow ENDATA"),
        (MPS + "QUADOBJ\n x x 2\n", "truncated"),
        (MPS + "QCMATRIX c\n x x 2\nENDATA", "QCMATRIX is not supported"),
        (MPS.replace(" y obj", "NAME again\n y obj"), "line 8: data follow NAME"),
        (MPS.replace(" y obj -2 c 1", " #y cost -2"), "'cost' is not in ROWS"),
        (before_end("QUADOBJ\n x x 2\n x y 1\n y x 1\n y y 2"), "ambiguous if they add up"),
        (before_end("QUADOBJ\n x y 1\n y x 2"), "line 12: this quadratic entry is given twice"),
        (before_end("HESSIAN\n x x 2"), "line 10: the section 'HESSIAN' is unknown"),
        (before_end("BOUNDS\n LO b y 1e30"), r"no number lies within the limits of 'y \(bound\)'"),
        (MPS.replace("c 4", "c 4 * 2"), "line 9"),
        (MPS.replace("ROWS", " MAXIMISE\nROWS"), "belongs in a section OBJSENSE"),
        (MPS.replace(" x obj", " S1 s 'MARKER' 'SOSORG'\n x obj"), "marker 'SOSORG' is not supported"),
        (LP.replace("2 y", "2 (x + y)"), "cannot group terms"),
        (LP.replace("2 y", "2[x+y]"), "cannot group terms"),
        (LP.replace("y <=", "y + 1 <="), "line 5: a constant on the left"),
        (LP.replace("x + y", "1e-13 x + y"), "1e-13"),
        (LP + "Bounds\n y <= 1", "line 7: expected end of file"),
        (LP.replace("End", "General\n x\nEnd"), "integer variables"),
        (LP.replace("x + y", "[ x^2 ] + y"), "quadratic constraints"),
    ],
    ids=lambda value: "" if "\n" in value else None,
)
def test_nothing_is_left_unread(tmp_path, content, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, content)


def test_sif_is_read_as_far_as_it_is_qps(tmp_path):
    assert optimum(hlcp.read(written(tmp_path, "p.SIF", before_end("QUADOBJ\n x x 2\n y y 2")))) == pytest.approx(-1.25)
    with pytest.raises(ValueError, match="section VARIABLES: of SIF, only"):
        hlcp.read(written(tmp_path, "p.SIF", "NAME HS1\n IE N 2\nVARIABLES\n X1\nGROUPS\n N G1 X1 1.0\nENDATA"))


def test_both_formats_give_the_same_names(tmp_path):
    for qp in (read(tmp_path, MPS), read(tmp_path, LP)):
        assert (qp.variable_names, qp.row_names) == (("x", "y"), ("c", "x (bound)", "y (bound)"))


def test_names_with_subscripts_as_gurobi_writes_them(tmp_path):
    qp = read(tmp_path, "Minimize\n - x[0,-1] - 2 y[a][b] + [ 2 x[0,-1] ^2 ] / 2\nst\n c[1]: y[a][b] <= 4\nEnd")
    assert (qp.variable_names, qp.row_names[0]) == (("x[0,-1]", "y[a][b]"), "c[1]")
    assert optimum(qp) == pytest.approx(-8.25)


def test_what_netlib_holds_beside_plain_rows(tmp_path):
    """Spaces and quotes in names, an empty row, an objective that is not first, and a set with no name."""
    text = """NAME          ODD  (NETLIB) SIZE: N=2, M=3
ROWS
 E  'EGROUP'
 L  DEDO3 1R
 N  1
COLUMNS
    X   1     1                  -1.   DEDO3 1R            1.
    Y   1     1                  -2.   DEDO3 1R            1.
RHS
              DEDO3 1R            4.
RANGES
    RNG 1     DEDO3 1R            3.
BOUNDS
 UP BND 1     Y   1               3.
ENDATA"""
    qp = read(tmp_path, text)
    assert (qp.l.tolist(), qp.u.tolist()[:2], qp.variable_names) == ([0, 1, 0, 0], [0, 4], ("X   1", "Y   1"))
    assert optimum(qp) == pytest.approx(-7)


@pytest.mark.parametrize("line", ["Bounds\n x,y <= 3", "Bounds\n 0 <= y,x <= 3", " d: x,y >= 1", "Bounds\n x;y free"])
def test_a_list_of_variables_is_no_new_variable(tmp_path, line):
    with pytest.raises(ValueError, match=r"'[xy][,;][xy]'"):
        read(tmp_path, LP.replace("End", f"{line}\nEnd"))


@pytest.mark.parametrize(("line", "name"), [("Bounds\n X <= 3", "X"), (" d: x/2 <= 1", "x/2")])
def test_a_doubtful_name_is_said(tmp_path, line, name):
    with pytest.warns(UserWarning, match=f"'{name}'"):
        read(tmp_path, LP.replace("End", f"{line}\nEnd"))
