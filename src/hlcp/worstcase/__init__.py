"""The worst full step over all problems of order n. docs/theory/worst-case.md derives what is done here.

Start at `invariant`. The public functions:

    invariant        `worst_case` and `largest_theta`
    several_steps    `worst_case` for an algorithm from `Algorithm.from_steps`
    curves           `sharp_curves`
    lemmas           `check_lemma`, which lays a claim against those curves with `lemma_on_curves`
    result           `WorstCase`, their answer
    safe_region      what `experiment=worst_case` draws

Each asks a `question`, and has `bracket` close in on its answer from both sides:

    upper_bound/     a linear program, if `separability` finds that the direction acts one coordinate at a time
    search/          real steps, each described as in `step` and confirmed by the ordinary audit

`adversary/` searches for a counterexample to any other algorithm, of which nothing can be bounded.
`proof/` proves the invariant for all n, where these bound it numerically for one.
"""
