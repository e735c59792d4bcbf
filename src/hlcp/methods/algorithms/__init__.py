"""The shipped algorithms, one paper to a file, each written as a user's plug-in would be.

Start at `full_newton`, which is Zhang and Xu's. `adaptive` and `arc` go beyond its step and keep its bound.
`infeasible_full_newton`, `weighted`, `mizuno_todd_ye` and `large_update` are from the literature.
`corrector_predictor` and `infeasible_one_step` are stated as steps. `registry` has them all by name.
"""
