"""Path-following algorithms to study: ours, the literature's and the user's, each audited at every step.

What an algorithm is made of, and what a plug-in sees:

    algorithm     `Algorithm`: a paper's iteration, with what the paper states of it. Start here.
    newton        the Newton solver that the iteration is handed
    directions    `Direction`, and Zhang and Xu's; `catalogue` has the other papers' directions and kernels
    claims, step  `Claim`, and the step that it speaks of; `lemmas` has Zhang and Xu's claims
    rules         theta, tau and a bound as formulas; `theory` has Zhang and Xu's
    parameters    the numbers of one run, from those rules and the caller's options

The sub-packages import from these, and `runner` from the other two:

    algorithms/   the shipped algorithms, one paper to a file
    audit/        which hypotheses a run met, and how each claim fared
    runner/       choose a start, run the iteration, verify the answer

docs/theory/methods.md has the mathematics, and docs/reference/plugins.md the plug-in's view.
"""
