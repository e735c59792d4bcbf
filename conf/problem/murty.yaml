# Murty's hard case for pivoting.
murty:
  _target_: hlcp.families.murty
