# The Maros-Meszaros convex QPs.
maros_meszaros:
  _target_: hlcp.families.file
  path: ${data_dir}/maros_meszaros
  pattern: "*"
  suite: true
