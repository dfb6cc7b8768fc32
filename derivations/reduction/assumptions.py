"""What the limit of small δ takes for granted, and algebra cannot show."""

from asymptotics import Assumption

CONNECTED = Assumption(
    "connected battery",
    "The battery is one piece, so a steady temperature with no source and no heat "
    "crossing the surface is uniform.",
)
IDENTICAL_CELLS = Assumption(
    "identical cells",
    "The cells in the battery are alike and in parallel, so at one temperature they "
    "carry the same current.",
)
INVERTIBLE = Assumption(
    "invertible potential",
    "Each open-circuit potential has a slope, so that one potential means one surface "
    "concentration. This fails on a plateau.",
)
UNIFORM_START = Assumption(
    "uniform start",
    "All particles of an electrode start alike, so that with equal surface "
    "concentrations they stay alike.",
)
UNIQUE = Assumption(
    "unique diffusion",
    "A linear diffusion problem with no source, no flux and a zero start has only the "
    "zero solution.",
)
PARTICLES_IGNORE_T1 = Assumption(
    "particles ignore T_1",
    "The first correction to the temperature does not alter diffusion in the particles. "
    "This is exact if D_k does not depend on T, or if T is held fixed. Otherwise it "
    "leaves a first-order error in the voltage.",
)
#: Those of the TSPMe, in the order in which the paper's expansion needs them.
ASSUMPTIONS = (CONNECTED, IDENTICAL_CELLS, INVERTIBLE, UNIFORM_START, UNIQUE, PARTICLES_IGNORE_T1)
