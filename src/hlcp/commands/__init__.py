"""One module for each command of `hlcp.cli`. Each `main` returns the exit code and raises ValueError for bad input."""
