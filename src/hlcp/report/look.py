"""The config's `figure`: the size, lettering and content of the figures. It changes no trial and no table."""

import re
from dataclasses import dataclass, field, fields
from typing import Any

from hlcp.problems.validation import as_number

SEPARATOR = re.compile("(: |, | on )")  # between the names in a title or a legend's entry


@dataclass(frozen=True)
class Look:
    width: float | None = None  # inches; with none, each figure takes what its panels need
    font_size: float = 9.0  # points
    labels: dict[str, str] = field(default_factory=dict)  # the text to show in place of a name
    series: tuple[str, ...] = ()  # the solvers or directions to draw; with none, all

    @classmethod
    def checked(cls, config: Any) -> "Look":
        """From the config's entry. A key that is null keeps its default, as do all in a run that has no such entry."""
        keys = [each.name for each in fields(cls)]
        if not isinstance(config, dict | None) or set(config or ()) - set(keys):
            raise ValueError(f"figure is not valid: it can set {', '.join(keys)}")
        given = {key: value for key, value in (config or {}).items() if value is not None}
        for key, low, high in ("width", 2, 30), ("font_size", 4, 30):
            if key in given:
                given[key] = as_number(f"figure.{key}", given[key], low, high, closed=True)
        labels = given.pop("labels", {})
        if not isinstance(labels, dict):
            raise ValueError("figure.labels is not valid: give names with their labels, as in {arc:Ours,n:order}")
        series = given.pop("series", [])
        names = series if isinstance(series, list) else [series]
        return cls(**given, labels={str(key): str(text) for key, text in labels.items()}, series=tuple(map(str, names)))

    def label(self, text: str) -> str:
        """The user's label for the whole text, or else the text with each name in it relabelled."""
        parts = [text] if self.labels.keys() & _spellings(text) else SEPARATOR.split(text)
        return "".join(next((self.labels[key] for key in _spellings(p) if key in self.labels), p) for p in parts)

    def unused_labels(self, texts: list[str]) -> list[str]:
        """The keys of the labels that apply to none of these texts."""
        used = {key for text in texts for part in (text, *SEPARATOR.split(text)) for key in _spellings(part)}
        return [key for key in self.labels if key not in used]


def _spellings(text: str) -> list[str]:
    """The text itself; the same without TeX's marks, as `theta`; and the direction of `solver (direction)`."""
    return [text, re.sub(r"[$\\]", "", text), re.sub(r"^\S+ \((.*)\)$", r"\1", text)]
