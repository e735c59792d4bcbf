# Three piles of equal discs that settle in a bin: a box problem with singular M for each time step.
pile_20:
  _target_: hlcp.families.contact.pile
  discs: 20
  width: 5
  steps: 40
  mass_ratio: 1.0
pile_48:
  _target_: hlcp.families.contact.pile
  discs: 48
  width: 8
  steps: 30
  mass_ratio: 1.0
pile_120:
  _target_: hlcp.families.contact.pile
  discs: 120
  width: 12
  steps: 14
  mass_ratio: 1.0
