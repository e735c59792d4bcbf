"""`python -m src.run experiment=scaling`: run an experiment with this checkout's conf/."""

import sys
from pathlib import Path

from hlcp.cli import run

if __name__ == "__main__":
    sys.exit(run(sys.argv[1:], Path(__file__).resolve().parents[1] / "conf", "python -m src.run"))
