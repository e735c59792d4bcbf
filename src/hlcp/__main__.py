"""`python -m hlcp` is `hlcp`."""

from hlcp.cli import main

raise SystemExit(main())
