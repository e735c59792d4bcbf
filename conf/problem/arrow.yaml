# A skew matrix with one full row and column, from x = s = e. All of a step's dx ds gathers on one coordinate.
arrow:
  _target_: hlcp.families.arrow
  b: 1.0
