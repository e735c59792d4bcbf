"""A table as LaTeX that fits an article's line: wrapped if need be, then set small, then split into parts."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "`": "asciigrave"}
NAMED |= {"<": "less", ">": "greater", "|": "bar"}
ESCAPES = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {sign: rf"\text{name}{{}}" for sign, name in NAMED.items()}
ESCAPES |= {'"': r"\texttt{\char34}", "[": "{[}", "*": "{*}"}  # after \\, [ would start an argument and * a star form
ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u0327"  # those that pdflatex can put on a Latin-1 letter
POWER = re.compile(r"(-?[\d.]+)e([+-]\d+)")
# Widths are in ems of Computer Modern, rounded up.
LETTERS = {"fijl.,:;'![]|": 0.31, " -": 0.34, "rstI()": 0.4, "cez_": 0.45, "ago0123456789/": 0.5, "bdhknpquvxy": 0.56}
WIDTHS = {letter: width for letters, width in LETTERS.items() for letter in letters} | {"M": 0.92, "W": 1.03}
WIDE_LETTER = 0.84
PARAGRAPH = 11  # the narrowest wrapped text
# The article class has a line of 345 pt, of which an indent takes 15. Each size has that line, and a column's gutter.
NORMAL = (33.0, 1.2)
SMALL = (38.5, 0.71)

# The formulas in our own headings and claims. Each is looked up whole, so a user's text is never parsed.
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


@dataclass(frozen=True)
class Column:
    texts: tuple[str, ...]  # the heading, then the cells
    numeric: bool
    names: frozenset[str]  # that users chose, and that stay text in a heading

    @cached_property
    def widths(self) -> tuple[float, float]:
        """The least that it can be wrapped to, and its width unwrapped."""
        widths = [_width(text) for text in self.texts]
        words = map(_width, _words(self.texts[0]))
        cells = max(widths[1:], default=0)
        return max(cells if self.numeric else min(cells, PARAGRAPH), min(max(words), PARAGRAPH)), max(widths)

    def width(self, most: float) -> float:
        return min(max(most, self.widths[0]), self.widths[1])

    def cells(self, width: float) -> list[str]:
        """Its heading and cells as LaTeX, each in a box if it is wider than this."""
        name, *texts = self.texts
        text, mathematics = _heading_parts(name, self.names)
        formulas = CLAIMS if name in CLAIM_COLUMNS else {}
        cells = [_breakable(text, width) + mathematics]
        cells += [_number(text) if self.numeric else formulas.get(text) or _breakable(text, width) for text in texts]
        ragged = r"\raggedleft" if self.numeric else r"\raggedright"
        return [
            rf"\parbox[{'t' if i else 'b'}]{{{width:.2f}em}}{{{ragged} {cell}\strut}}" if _width(text) > width else cell
            for i, (text, cell) in enumerate(zip(self.texts, cells, strict=True))
        ]


def fitted(columns: list[Column]) -> list[str]:
    """The lines of the table. Each part of a split one repeats the leading columns that tell the rows apart."""
    if _fits(columns, NORMAL):
        return _tabular(columns, NORMAL)
    keys = columns[:1]
    for column in columns[1:-1]:
        told_apart = len(set(zip(*(key.texts for key in keys), strict=True))) == len(column.texts)
        if told_apart or not _fits([*keys, column], SMALL, share=0.7):
            break
        keys.append(column)
    parts = [list(keys)]
    for column in columns[len(keys) :]:
        if not _fits([*parts[-1], column], SMALL):
            parts.append(list(keys))
        parts[-1].append(column)
    lines = [line for part in parts for line in (r"\par\medskip", *_tabular(part, SMALL))]
    return [r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}%", *lines[1:], r"\endgroup"]


def _fits(columns: list[Column], size: tuple[float, float], share: float = 1.0, most: float = 0.0) -> bool:
    """Whether they take no more than this share of the line, with all that can be wrapped kept to `most`."""
    line, gutter = size
    return sum(column.width(most) + gutter for column in columns) <= share * line


def _tabular(columns: list[Column], size: tuple[float, float]) -> list[str]:
    """Wrapped no more than it must be."""
    most = next((most for most in range(int(size[0]), 0, -1) if _fits(columns, size, most=most)), 0)
    cells = [column.cells(column.width(most)) for column in columns]
    header, *rows = (" & ".join(line) + r" \\" for line in zip(*cells, strict=True))
    kinds = "".join("r" if column.numeric else "l" for column in columns)
    return [rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]


def _width(text: str) -> float:
    printed = POWER.sub(r"\1 x 10\2", text) if POWER.fullmatch(text) else "".join(map(_printable, text))
    return sum(WIDTHS.get(letter, WIDE_LETTER) for letter in printed) + 0.5 * text.startswith("-")  # a minus is long


def _words(text: str) -> list[str]:
    """TeX breaks a line after a space or a hyphen."""
    return re.split(r"(?<=[- ])", text)


def _breakable(text: str, width: float) -> str:
    """The text as pdflatex prints it unchanged. A word that is wider than its column may break anywhere."""
    words = []
    for word in _words(text):
        letters = [ESCAPES.get(letter, letter) for letter in "".join(map(_printable, word))]
        words.append((r"\allowbreak{}" if _width(word) > width else "").join(letters))
    return re.sub("-(?=-)", "-{}", "".join(words))


def _printable(character: str) -> str:
    """A character that pdflatex lacks is shown by its code point."""
    parts = unicodedata.normalize("NFD", character)
    accented = len(parts) == 2 and parts[1] in ACCENTS and character <= "\xff"
    return character if accented or " " <= character <= "~" else f"[U+{ord(character):04X}]"


def _number(text: str) -> str:
    if found := POWER.fullmatch(text):
        return rf"${found[1]}\times10^{{{int(found[2])}}}$"
    if text == "inf":
        return r"$\infty$"
    return f"${text}$" if re.fullmatch(r"-[\d.]+", text) else _breakable(text, _width(text))


def _heading_parts(heading: str, names: frozenset[str]) -> tuple[str, str]:
    """The heading's beginning, which is text, and the rest as LaTeX. `names` are those that users chose."""
    if heading in names or heading.removesuffix(" bound") in names:
        return heading, ""
    if heading in HEADINGS:
        return "", HEADINGS[heading]
    found = LAST_SETTING.fullmatch(heading)
    if found is None:
        return heading, ""
    before, name, value, after = found.groups()
    text, latex = _heading_parts(before.removesuffix(", "), names)
    return text, f"{latex}{', ' if before else ''}${SYMBOLS[name]} = {value}${after}"
