# A spatial price equilibrium: sparse, monotone and unsymmetric.
spatial_prices:
  _target_: hlcp.families.large.spatial_prices
