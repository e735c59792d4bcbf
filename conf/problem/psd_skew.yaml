# Half rank plus a skew part, from an off-centre start with mu0 = 10.
psd_skew:
  _target_: hlcp.families.psd
  rank: 0.5
  cond: 100.0
  skew: 1.0
  mu0: 10.0
  sigma0: 0.4
