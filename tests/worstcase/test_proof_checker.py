"""`hlcp verify` accepts a certificate only if it proves what it states."""

import ast
import copy
import json
from pathlib import Path

import pytest
import sympy

from hlcp import cli
from hlcp.worstcase.proof import checker
from hlcp.worstcase.proof.checker.reader import Malformed, theta, v
from hlcp.worstcase.proof.checker.signs import NotProved, require, stays_positive, w
from hlcp.worstcase.proof.checker.theorem import verify

# Written by the first release that had certificates. It must verify in every later one.
STORED = Path(__file__).parents[1] / "stored" / "proof-v1.json"
GOOD = json.loads(STORED.read_text())
STATEMENT, FIRST_STEP = ("statement",), ("cases", 0, "steps", 0)
INFEASIBLE, EVERY_KAPPA = (
    json.loads(STORED.with_name(f"proof-v2-{kind}.json").read_text()) for kind in ("infeasible", "every-kappa")
)


def forged(path, original=GOOD, /, **changes):
    data = part = copy.deepcopy(original)
    for key in path:
        part = part[key]
    part.update(changes)
    return json.dumps(data)


def test_the_command_prints_the_statement_that_it_checked(capsys):
    assert cli.main(["verify", str(STORED)]) == 0
    assert "monotone problem of order n >= 4, any 0 < theta <= 719/(1000*sqrt(n))" in capsys.readouterr().out


def test_the_exit_code_tells_a_false_certificate_from_a_broken_file(tmp_path, capsys):
    files = {"false": forged(STATEMENT, theta_max="1/sqrt(n)").encode(), "cut": STORED.read_bytes()[:-40]}
    files |= {"binary": b"\xff\xfe\x00", "empty": b""}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert [cli.main(["verify", str(tmp_path / name)]) for name in [*files, "absent"]] == [1, 2, 2, 2, 2]
    assert cli.main(["verify", str(STORED), str(tmp_path / "false")]) == 1
    assert "NOT PROVED" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("path", "changes"),
    [
        (STATEMENT, {"theta_max": "721/(1000*sqrt(n))"}),
        (STATEMENT, {"theta_max": "1/(2*sqrt(n)) + 1/10**60"}),
        (STATEMENT, {"theta_max": "-1/sqrt(n)"}),
        (STATEMENT, {"tau": "499/1000"}),
        (STATEMENT, {"tau": "51/100"}),
        (STATEMENT, {"tau": "-1/2"}),
        (STATEMENT, {"power": 1}),
        (STATEMENT, {"kappa": "1"}),
        (STATEMENT, {"kappa": "-1/4"}),
        (STATEMENT, {"n_from": 3}),
        (STATEMENT, {"v_above": "9/10"}),
        (STATEMENT, {"g": "(1 - v)**2*(1 - v/10**9)**2"}),
        (STATEMENT, {"g": "(1 - v)**2 + 1/(10**40*(v - 7))*(1 - v)**2"}),
        (STATEMENT, {"g": "0"}),
        (("statement", "steps", 0), {"p": "2*(1 - v) + 1/10**30"}),
        (("statement", "steps", 0), {"p": "3*(1 - v)"}),
        (("statement", "steps", 0), {"keep": "1 - 2*theta"}),
        (("statement", "gap"), {"b": "99/100"}),
        (("statement", "gap"), {"rate": "101/100"}),
        (("statement", "gap"), {"rate": "0"}),
        (("cases", 0), {"a": "1/2"}),
        (("cases", 0), {"a": "0"}),
        (("cases", 1), {"n_from": 4}),
        (("cases", 1), {"n_from": 5}),
        ((), {"cases": GOOD["cases"][:1]}),
        ((), {"cases": GOOD["cases"][1:]}),
        (("cases", 0), {"steps": GOOD["cases"][0]["steps"] * 2}),
        (FIRST_STEP, {"l0": "0"}),
        (FIRST_STEP, {"l0": "10"}),
        (FIRST_STEP, {"a1": "0"}),
        (FIRST_STEP, {"v_min": "9/10"}),
        (FIRST_STEP, {"v_max": "11/10"}),
        (FIRST_STEP, {"v_min": "2", "v_max": "0"}),
        (FIRST_STEP, {"level": "1/100", "v_min": "89/100", "v_max": "111/100"}),
    ],
)
def test_a_forged_certificate_is_not_proved(path, changes):
    with pytest.raises(NotProved):
        verify(forged(path, **changes))


@pytest.mark.parametrize(
    ("path", "changes"),
    [
        ((), {"cases": []}),
        ((), {"version": 2}),  # which names its start
        ((), {"version": 3}),
        (STATEMENT, {"kappa": "all"}),
        (STATEMENT, {"start": "infeasible"}),
        (FIRST_STEP, {"slope": "1"}),
        ((), {"version": True}),
        ((), {"format": "other"}),
        ((), {"theorem": "theta = 1/2 for every n"}),  # words that nothing checks
        (STATEMENT, {"steps": []}),
        (STATEMENT, {"tau": 0.5}),
        (STATEMENT, {"tau": "0.5"}),
        (STATEMENT, {"tau": "1/2 # or 9/10"}),
        (STATEMENT, {"tau": "1/0"}),
        (STATEMENT, {"tau": "sqrt(-1)"}),
        (STATEMENT, {"tau": "9**9**9"}),
        (STATEMENT, {"tau": "((9**60)**60)**60"}),
        (STATEMENT, {"tau": "-" * 1900 + "v"}),
        (STATEMENT, {"g": "(1 - v)**2/n"}),
        (STATEMENT, {"g": "sqrt((1 - v)**2)"}),
        (STATEMENT, {"n_from": "4"}),
        (FIRST_STEP, {"l2": "-1"}),
    ],
)
def test_what_is_not_a_certificate_is_malformed(path, changes):
    with pytest.raises(Malformed):
        verify(forged(path, **changes))


@pytest.mark.parametrize(
    ("kind", "printed"), [("infeasible", "removes the share theta of the residual"), ("every-kappa", "any kappa >= 0")]
)
def test_the_stored_certificates_of_version_2_verify(kind, printed, capsys):
    assert cli.main(["verify", str(STORED.with_name(f"proof-v2-{kind}.json"))]) == 0
    assert printed in capsys.readouterr().out


STEP = ("statement", "steps", 0)


@pytest.mark.parametrize(
    ("path", "changes", "cause"),
    [
        (STATEMENT, {"theta_max": "2/n"}, "theta <="),
        (STATEMENT, {"theta_max": "1/(100*sqrt(n))"}, "theta <="),
        (STATEMENT, {"theta_max": ["2/n", "1/10"]}, "theta <="),
        (STATEMENT, {"kappa": "1/100"}, "kappa = 0"),
        (STATEMENT, {"g": "(1 - v)**2 + 1/10**9"}, "g\\(1\\) = 0"),
        (STATEMENT, {"tau": "1/100"}, "\\(5\\)"),
        (STEP, {"share": "2*theta"}, "keep \\+ share"),
        (STEP, {"share": "0"}, "keep \\+ share"),  # which would pass for a feasible step
        (STEP, {"share": "-theta", "keep": "1 + theta"}, "share >= 0"),
        (STEP, {"share": "3*theta", "keep": "1 - 3*theta"}, "\\(2\\)"),
        (FIRST_STEP, {"slope": "0"}, "\\(8\\)"),
        (FIRST_STEP, {"slope": "1/4"}, "\\(8\\)"),
        (FIRST_STEP, {"slope": "2"}, "\\(2\\)"),
        (FIRST_STEP, {"mix": "2"}, "mix <= 1"),
        (FIRST_STEP, {"mix": "0"}, "\\([28]\\)"),
        (FIRST_STEP, {"a0": "0"}, "\\(2\\)"),
        (FIRST_STEP, {"l0": "0"}, "\\(4\\)"),
        (FIRST_STEP, {"l2": "0"}, "\\(4\\)"),
    ],
)
def test_a_forged_infeasible_certificate_is_not_proved(path, changes, cause):
    with pytest.raises(NotProved, match=cause):
        verify(forged(path, INFEASIBLE, **changes))


@pytest.mark.parametrize(
    ("path", "changes"),
    [
        (STATEMENT, {"theta_max": "1/(2*sqrt(n))"}),
        (STATEMENT, {"theta_max": "1/(2*sqrt(n)*(1 + 4*kappa)) + 1/(10**30*sqrt(n))"}),  # false from kappa = 1e30
        (STATEMENT, {"theta_max": "1/(2*sqrt(n)*(1 + 3*kappa))"}),
        (STATEMENT, {"tau": "1/2"}),
        (STATEMENT, {"tau": "1/(2 + 8*kappa) + 1/10**30"}),
        (STATEMENT, {"tau": "1/(2 + 8*kappa + kappa**2/10**30)"}),
        (STATEMENT, {"tau": "-1/(2 + 8*kappa)"}),
        (STATEMENT, {"g": "(1 - v)**2*(1 - v/10**9)**2"}),
        (STATEMENT, {"g": "(1 - v)**2*(1 - 100*(1 - v)**2)**2"}),  # small again within the range of kappa = 0
        (STEP, {"p": "2*(1 - v) + 1/10**30"}),
        (STEP, {"p": "3*(1 - v)"}),
        (STEP, {"keep": "1 - 2*theta"}),
        (("statement", "gap"), {"b": "99/100"}),
        (("cases", 0), {"kappa_from": "1"}),
        ((), {"cases": [EVERY_KAPPA["cases"][0] | {"kappa_from": first} for first in ("0", "2", "1")]}),
        (FIRST_STEP, {"l2": "0"}),
        (FIRST_STEP, {"v_min": "9/10"}),
        (FIRST_STEP, {"v_max": "11/10"}),
    ],
)
def test_a_forged_certificate_for_every_kappa_is_not_proved(path, changes):
    with pytest.raises(NotProved):
        verify(forged(path, EVERY_KAPPA, **changes))


def test_the_numbers_of_each_range_of_kappa_are_checked():
    [first] = EVERY_KAPPA["cases"]
    later = first | {"kappa_from": "1000", "steps": [first["steps"][0] | {"l0": "0"}]}
    with pytest.raises(NotProved, match=r"\(4\)"):
        verify(forged((), EVERY_KAPPA, cases=[first, later]))


def test_a_key_cannot_be_given_twice():
    with pytest.raises(Malformed, match="twice"):
        verify(json.dumps(GOOD).replace('"tau"', '"tau": "9/10", "tau"'))


@pytest.mark.parametrize(
    "code", ["open({!r}, 'w')", "__import__('pathlib').Path({!r}).touch()", "sqrt(open({!r}, 'w'))"]
)
def test_no_code_in_a_certificate_runs(code, tmp_path):
    with pytest.raises(Malformed, match="not allowed"):
        verify(forged(STATEMENT, g=code.format(str(tmp_path / "ran"))))
    assert not (tmp_path / "ran").exists()


TINY = sympy.Rational(1, 10**30)


@pytest.mark.parametrize(
    "false",
    [
        TINY - (v - 1) ** 2 - theta**2 - w,
        TINY * (v - 1) - (v - 1) ** 2 - theta**2 - w,
        TINY * theta - (v - 1) ** 2 - theta**2 - w,
        TINY * w - (v - 1) ** 2 - theta**2 - w**2,
        (2 + TINY) * (v - 1) * theta - (v - 1) ** 2 - theta**2 - w,
        TINY - (v - sympy.Rational(4, 3)) ** 2,
        TINY / (v - sympy.Rational(4, 3)) - 1,
        -1 - sympy.sqrt(v - sympy.Rational(3, 4)),
    ],
)
def test_an_inequality_that_barely_fails_is_refused(false, monkeypatch):
    monkeypatch.setattr(checker.signs, "MOST_BOXES", 3000)
    box = ((0.5, 1.5), (0.0, 1.0), (0.0, 0.5), (1.0, 1.0))
    require("it", (v - 1) * theta - (v - 1) ** 2 - theta**2 - w, box)
    with pytest.raises(NotProved):
        require("it", false, box)


def test_the_unbounded_ranges():
    two, zero = sympy.Integer(2), sympy.Integer(0)
    assert stays_positive(v**2 - sympy.log(v), two, sympy.oo) and stays_positive(1 / v - sympy.log(v), two / 4, zero)
    for f in (v - 10**9) ** 2, 100 - sympy.log(v), 1 + TINY / (10**9 - v), 10**6 * sympy.sqrt(v) - v:
        assert not stays_positive(f, two, sympy.oo)
    assert not stays_positive(v - TINY, two / 4, zero)


def test_a_tangent_is_followed_up_to_its_pole_and_never_across_one():
    angle = sympy.pi * (1 - v) / (4 * v + 2)
    half, zero = sympy.S.Half, sympy.S.Zero
    assert stays_positive(sympy.tan(angle), half, zero)
    assert not stays_positive(10**9 - sympy.tan(angle), half, zero)
    assert not stays_positive(1 + sympy.tan(2 * angle) ** 2, half, zero)
    assert not stays_positive(sympy.tan(angle) + 1 - TINY, 4 * half, sympy.oo)


def test_the_checker_stands_alone():
    for file in Path(checker.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text())))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
        assert all(name.startswith(checker.__name__) for name in modules if name.startswith(("hlcp", "numpy")))
        names = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
        assert not names & {"eval", "exec", "compile", "sympify", "parse_expr", "lambdify"}
