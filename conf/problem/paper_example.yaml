# Section 6 of the paper, from its own start.
paper_example:
  _target_: hlcp.families.paper_example
  version: [printed, repaired]
