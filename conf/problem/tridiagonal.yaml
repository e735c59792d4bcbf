# tridiag(-1, 4, -1), sparse; load is normal or constant.
tridiagonal:
  _target_: hlcp.families.tridiagonal
  load: normal
