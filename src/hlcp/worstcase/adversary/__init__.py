"""Search for a problem and a start on which any `Algorithm` breaks one of its claims. Start at `verdict`.

grouped      problems whose coordinates fall into a few groups of equal ones, and their Newton system
candidates   the few numbers that describe one, whatever its order, and the start that meets the hypotheses
trial        one audited run on a candidate
guard        the user's code may raise, or never return
search       sample candidates, and climb from the best towards each claim's limit
confirm      tell a failure from rounding, and replay it with `solve`
verdict      `violated` or `undecided`, in words
"""
