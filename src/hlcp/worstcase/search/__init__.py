"""The search for counterexamples, among problems whose coordinates fall into a few groups. Start at `climb`.

grouped      such a problem, and its Newton system
candidates   the few numbers that describe one and its start, within the hypotheses
climb        sample candidates, and climb from the best. It has two kinds of target:
steps          one iteration of full steps, taken on the groups alone
runs           runs of any algorithm, under a `guard`
trial        an audited run on a grouped problem
replay       the same by `solve`, which alone can refute a claim
"""
