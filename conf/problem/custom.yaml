# Your own family: problem=custom problem.custom._target_=mine.family
custom:
  _target_: null
