# One problem file, or a folder of them: problem=file path=...
file:
  _target_: hlcp.families.file
  path: ${path}
  pattern: "**/*"
