# Siconos's LCP test files.
siconos_lcp:
  _target_: hlcp.families.file
  path: ${data_dir}/siconos_lcp
  suite: true
