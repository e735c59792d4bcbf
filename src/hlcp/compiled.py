"""Load the Cython modules, which an install without a C compiler lacks."""

import importlib
import os
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent


@cache
def available() -> bool:
    """Whether the core can be used; if it was not built, the first call says so. `HLCP_CORE=0` turns it off."""
    if os.environ.get("HLCP_CORE") == "0":
        return False
    try:
        importlib.import_module("hlcp._cython")
        for source in PACKAGE.rglob("*.pyx"):
            importlib.import_module(".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts))
    except ImportError as error:
        warnings.warn(
            f"hlcp runs without its compiled core, which is slower ({error}). "
            "Install a C compiler and reinstall hlcp, or set HLCP_CORE=0 to silence this.",
            stacklevel=2,
        )
        return False
    return True


def load(name: str) -> Any:
    """The compiled module of this name, or None without the core."""
    return sys.modules[name] if available() else None
