"""Every table compiles, fits the line of an article, and loses nothing on the way."""

import random
import re
import string

import pandas as pd
import pytest

from hlcp.report.tables.table import Table
from latex import too_wide


def test_the_check_sees_a_table_that_is_too_wide(work):
    assert too_wide(r"\begin{tabular}{l}" + "wide " * 30 + r"\end{tabular}", work, "booktabs")


def random_table(seed):
    rng = random.Random(seed)
    letters = rng.choice([string.ascii_lowercase + "_- ", string.ascii_uppercase, "mwMW", string.printable + "é中"])

    def text():
        return "".join(rng.choices(letters, k=rng.choice([1, 5, 12, 30, 90])))

    def number():
        return rng.choice([-1, 1]) * 10 ** rng.uniform(-12, 12)

    kinds = rng.choices([text, number, lambda: rng.randrange(10**5)], k=rng.randint(1, 14))
    return Table(text(), pd.DataFrame({text(): [kind() for _ in range(3)] for kind in kinds}))


@pytest.mark.slow
def test_tables_of_any_text_fit(work):
    assert too_wide("\n\n".join(random_table(seed).latex() for seed in range(60)), work, "booktabs") == []


def test_each_part_of_a_split_table_says_which_row_is_which():
    counts = {f"method {k}": [1000 + k, 2000 + k] for k in range(20)}
    latex = Table("", pd.DataFrame({"family": "psd", "n": [4, 8], **counts})).latex()
    rows = re.findall(r"^psd & (\d) & (.*) \\\\$", latex, re.MULTILINE)
    assert len(rows) == 2 * latex.count(r"\toprule") > 2
    assert " & ".join(cells for n, cells in rows if n == "8") == " & ".join(str(2000 + k) for k in range(20))
