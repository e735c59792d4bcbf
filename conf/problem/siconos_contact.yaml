# The frictionless part of Siconos's contact problems.
siconos_contact:
  _target_: hlcp.families.file
  path: ${data_dir}/siconos_contact
  suite: true
