"""The upper bound on the worst step. Start at `program`, which derives it.

roughness    where the direction has a spike, a jump or a pole, and so needs nodes
grid         the nodes, and the moves between them that are the program's columns
program      the linear program, refined until its value settles
simplex      its solver
safe_theta   the range of theta that the bound calls safe
"""
