# Variables whose units span so many decades.
badly_scaled:
  _target_: hlcp.families.badly_scaled
  decades: 6.0
