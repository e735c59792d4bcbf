# Fathi's hard case for pivoting.
fathi:
  _target_: hlcp.families.fathi
