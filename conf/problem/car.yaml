# The closed loop of a car's model predictive controller: sparse QPs of one pattern, with new matrices at each step.
car:
  _target_: hlcp.families.control.car
  horizon: [20, 40, 100]
  steps: 100
