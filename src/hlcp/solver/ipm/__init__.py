"""The interior-point iteration that LCPs and QPs share. Start at `iteration`."""
