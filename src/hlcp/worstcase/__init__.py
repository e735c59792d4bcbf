"""The worst full step over all problems of order n. docs/theory/worst-case.md derives what is done here.

Start at `invariant`. The public functions:

    invariant        `worst_case` and `largest_theta`, which rest on
    full_steps         for a direction or a list of steps: an upper bound, and the search from below
    any_algorithm      for anything else: the search alone
    curves           `sharp_curves`
    lemmas           `check_lemma`, which lays a claim against those curves with `lemma_on_curves`
    result           `WorstCase`, their answer
    safe_region      what `experiment=worst_case` draws

    upper_bound/     a linear program, if `separability` finds that the direction acts one coordinate at a time
    search/          counterexamples, each confirmed by the ordinary audit
    proof/           the invariant for all n, where these bound it numerically for one
"""
