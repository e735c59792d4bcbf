"""The worked examples, against values that they do not compute themselves."""

import runpy

import numpy as np
import pytest

from running import ROOT


def run(name, work):
    names = runpy.run_path(str(ROOT / f"examples/{name}.py"))
    assert (work / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return names


@pytest.mark.slow
def test_the_american_put_agrees_with_the_tree(work):
    put = run("american_put", work)
    assert put["by_lcp"] == pytest.approx(put["by_tree"], abs=5e-3)
    assert put["by_lcp"][2] > 5.5735 + 0.5  # Black and Scholes's price of the European put
    assert (np.diff(put["boundary"]) <= 0).all()


@pytest.mark.slow
def test_the_pile_obeys_statics(work):
    pile = run("contact_stack", work)
    assert np.abs(pile["velocities"]).max() < 1e-4 and min(gap for _, gap in pile["contacts"].values()) > -1e-6
    assert pile["on_bottom"] + pile["on_left"] + pile["on_right"] == pytest.approx(9.8 * pile["masses"].sum(), 1e-4)
    push, rub = np.array(list(pile["forces"].values())).T
    assert push.min() > -1e-6 and (np.abs(rub) <= 0.4 * push + 1e-2 * push.max()).all()  # the limit is a step old


@pytest.mark.slow
def test_the_smooth_ball_agrees_with_hertz_and_the_rough_one_touches_less(work):
    contact = run("rough_contact", work)
    smooth, rough = contact["smooth"], contact["rough"]
    assert smooth.mean() == pytest.approx(4 / 3 * np.sqrt(10 * 0.01**3), rel=2e-3)
    assert (smooth > 0).mean() == pytest.approx(np.pi * 10 * 0.01, rel=2e-2)
    assert (rough > 0).sum() < (smooth > 0).sum() and rough.max() > 2 * smooth.max()
