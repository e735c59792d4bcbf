# Problems from applications, with each kind of dirt. Those that lose digits are solved to a tolerance that allows for it.
exact:
  _target_: hlcp.families.dirty.dirty
  kind: [svm, contacts, springs, production, traffic, deblurring, lasso, blending, transport, portfolio]
  dirt: [clean, guess, round_off, units, far_bounds]
float32:
  _target_: hlcp.families.dirty.dirty
  kind: ${..exact.kind}
  dirt: float32
  options: {eps: 1.0e-5}
printed:
  _target_: hlcp.families.dirty.dirty
  kind: ${..exact.kind}
  dirt: printed
  options: {eps: 1.0e-4}
