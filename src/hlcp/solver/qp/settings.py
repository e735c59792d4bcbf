"""The tunables of the interior-point iteration and of the QP solver, each with its reason."""

# The interior-point iteration

IPM_PATIENCE = 12  # iterations without progress before giving up
IPM_CLEAR_FALL = 0.7  # a gap, residual or error must fall to this share of its record to count as progress
IPM_ROUNDING_GAP = 1e-16  # scaled; a fall of the gap below this is no progress
IPM_ROUNDING_RESIDUAL = 1e-13  # the same for the residual
IPM_DIVERGED_GAP = 1e40  # there is no way back from this
IPM_KEPT_SHARE = 0.7  # near a solution, one of each pair keeps more than this share of its size in a step
IPM_POLISH_BACKOFF = 4  # after a failed polish, the next waits until this many times fewer pairs change sides
IPM_LEAST_MARGIN = 1e-4  # a step leaves the share sigma of the way to the boundary, but at least this
IPM_MOST_MARGIN = 0.01  # and at most this

# Its correctors

MEHROTRA_POWER = 3  # sigma is this power of the share of the gap that the predictor leaves
MEHROTRA_BOLD_POWER = 5  # or this one, where further correctors can restore the centring
MEHROTRA_BOLD_FROM = 4  # which takes this many
MEHROTRA_TRUSTED_STEP = 0.1  # a predictor that goes this far has a second-order term worth its full weight
REPEAT_LEAST_STEP = 0.9  # a repeated corrector may shorten the step to this share
REPEAT_MOST_GAP = 0.97  # if it reduces the gap to this share
GONDZIO_SHORT_STEP = 0.3  # a shorter step is worth a corrector at any price
GONDZIO_FULL_STEP = 0.99  # a longer one needs none
GONDZIO_STRETCH = 1.3  # the corrector looks at the step `STRETCH * alpha + BEYOND`
GONDZIO_BEYOND = 0.2
GONDZIO_OUTLIER = 10.0  # and pulls back the products that are this factor or more from the target
GONDZIO_LEAST_GROWTH = 1.01  # it is kept if the step grows by this factor
GONDZIO_LEAST_GAIN = 0.2  # or by this share of what it lacks of 1
