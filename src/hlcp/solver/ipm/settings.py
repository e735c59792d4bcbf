"""The interior-point iteration's tunables, each with its reason."""

PATIENCE = 12  # iterations without progress before giving up
CLEAR_FALL = 0.7  # a gap, a residual, an error or one of a pair has fallen if no more than this share of it is left
MARGIN = 0.01  # a step leaves the share sigma of the way to the boundary: at most this, and at least its square

MEHROTRA_POWER = 3  # sigma is this power of the share of the gap that the predictor leaves
SHORT_STEP = 0.1  # a shorter predictor has a second-order term not to be trusted, and is worth a corrector at any price
LEAST_GAIN = 0.03  # a repeated corrector must lower the gap by this share
GONDZIO_REACH = 0.35  # Gondzio's corrector looks at a step that is longer by this
GONDZIO_OUTLIER = 10.0  # and pulls back the products that are this factor or more from the target
