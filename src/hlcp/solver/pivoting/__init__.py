"""Block principal pivoting and Lemke's method, compiled. Start at `kernel`."""
