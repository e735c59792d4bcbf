# An elastic cube pressed onto a ball: a sparse box problem in three dimensions.
elastic_block:
  _target_: hlcp.families.large.elastic_block
