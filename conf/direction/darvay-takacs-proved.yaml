# darvay-takacs with the largest theta that is proved for every n >= 4.
_target_: hlcp.methods.catalogue.DARVAY_TAKACS_PROVED
