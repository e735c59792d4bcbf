# A monotone pair with N (and M) singular.
singular_n:
  _target_: hlcp.families.singular_n
