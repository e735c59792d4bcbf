# grimes-achache with the largest theta that is proved for every n >= 4.
_target_: hlcp.methods.catalogue.GRIMES_ACHACHE_PROVED
