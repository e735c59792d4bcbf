"""The formulas in our own headings and claims, as LaTeX. Each is looked up whole, so a user's text is never parsed."""

import re

SYMBOLS = {name: f"\\{name}" for name in ("theta", "tau", "kappa", "zeta", "mu")}
SYMBOLS |= {"n": "n", "c": "c", "eps": r"\varepsilon", "mu0": r"\mu_0", "sigma0": r"\sigma_0", "theta_rule": r"\theta"}

HEADINGS = {name: f"${symbol}$" for name, symbol in SYMBOLS.items()} | {
    "worst sigma": r"worst $\sigma$",
    "sigma up to": r"$\sigma$ up to",
    "best tau": r"best $\tau$",
    "paper's theta": r"paper's $\theta$",
    "within tau up to": r"within $\tau$ up to",
    "from n": "from $n$",
    "refuted at n": "refuted at $n$",
}
CLAIM_COLUMNS = ("claim", "lemma")
CLAIMS = {
    "sigma <= tau": r"$\sigma \le \tau$",
    "gap <= n mu": r"$x^\top s \le n\mu$",
    "mu shrinks by theta": r"$\mu$ shrinks by $\theta$",
    "kappa needed": r"$\kappa$ needed",
    "the path is within tau": r"the path is within $\tau$",
    "the gap falls with alpha": r"the gap falls with $\alpha$",
    "sigma <= 1/sqrt 2 after the feasibility step": r"$\sigma \le 1/\sqrt{2}$ after the feasibility step",
}
# A setting that tells columns apart ends a heading, as in `theta=0.1`, `arc, tau=0.5` and `n = 16`.
LAST_SETTING = re.compile(rf"(.*, |)({'|'.join(SYMBOLS)}) ?= ?(\d+\.?\d*)( bound|)")


def heading_parts(heading: str, names: frozenset[str]) -> tuple[str, str]:
    """The heading's beginning, which is text, and the rest as LaTeX. `names` are those that users chose."""
    if heading in names or heading.removesuffix(" bound") in names:
        return heading, ""
    if heading in HEADINGS:
        return "", HEADINGS[heading]
    found = LAST_SETTING.fullmatch(heading)
    if found is None:
        return heading, ""
    before, name, value, after = found.groups()
    text, latex = heading_parts(before.removesuffix(", "), names)
    return text, f"{latex}{', ' if before else ''}${SYMBOLS[name]} = {value}${after}"
