# The pressure in a tank of about n cells: sparse, in three dimensions.
liquid:
  _target_: hlcp.families.large.liquid
