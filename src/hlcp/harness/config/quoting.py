"""Let `theta=0.5/sqrt(n)` be typed so. Hydra's grammar takes parentheses and `^` only inside quotes."""

import re

OF_A_RULE = re.compile(r"(\+*(?:[^=]*\.)?(?:theta|tau)=)(.*)")
# A list, or a call of one of Hydra's own functions: its items may be formulas.
SEVERAL = re.compile(r"(\[|(?:choice|range|interval|sort|shuffle|tag|int|float|str|extend_list)\()(.*)([])])")


def with_formulas_quoted(override: str) -> str:
    """The override as Hydra can read it.

    >>> print(with_formulas_quoted("theta=0.1,min(0.2,1/n),[n^-1]"))
    theta=0.1,"min(0.2,1/n)",["n^-1"]
    """
    found = OF_A_RULE.fullmatch(override)
    return found[1] + _quoted(found[2]) if found else override


def _quoted(text: str) -> str:
    """Of values with commas between them. One that has quotes or a mapping of its own is left to Hydra."""
    values: list[str] = []
    for piece in text.split(","):
        values += [f"{values.pop()},{piece}" if values and _is_open(values[-1]) else piece]
    for i, value in enumerate(values):
        if several := SEVERAL.fullmatch(value.strip()):
            values[i] = several[1] + _quoted(several[2]) + several[3]
        elif re.search("[()^]", value) and not re.search(r"""['"\\]|(?<!\$)\{""", value):
            values[i] = f'"{value.strip()}"'
    return ",".join(values)


def _is_open(text: str) -> bool:
    """Whether a comma after it would lie inside brackets or quotes."""
    return sum(map(text.count, "([{")) > sum(map(text.count, ")]}")) or any(text.count(mark) % 2 for mark in "'\"")
