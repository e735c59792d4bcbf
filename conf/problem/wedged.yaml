# Twelve contacts, some of them opposed, with noise in q: M is singular, and modest forces are the right answer.
wedged:
  _target_: hlcp.families.contact.wedged
  noise: 1.0e-9
