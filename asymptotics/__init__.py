"""An engine for scaling a model and reducing it by asymptotic expansion."""

from asymptotics import units
from asymptotics.claims import Judgement, Theory, Undecided, mutants
from asymptotics.derivation import Assumption, Derivation, Step
from asymptotics.equations import Equation, Region, System
from asymptotics.errors import DerivationError, DimensionError, LeftoverParameterError
from asymptotics.expansion import Expansion
from asymptotics.integration import average, average_equation, integrate, total
from asymptotics.operators import (
    Integral,
    Laplacian,
    Mean,
    NormalDerivative,
    Partial,
    at,
    differentiate,
    rewrite,
)
from asymptotics.orders import Fit, fit_order
from asymptotics.perturbation.approximation import approximate
from asymptotics.perturbation.results import Approximation, SecularWarning
from asymptotics.perturbation.verification import Verification
from asymptotics.printing import latex, text
from asymptotics.quantities import (
    Call,
    Coordinate,
    Dimensioned,
    coordinate,
    function,
    parameter,
)
from asymptotics.sampling import Sample
from asymptotics.scaling import Scale, Scaled, Scaling
from asymptotics.simplification import is_zero, tidy
from asymptotics.solving import (
    integrate_across,
    isolate,
    solvability,
    solvability_in_body,
    solve_diffusion,
    uniform,
    verify,
)
from asymptotics.substitution import substitute, substitute_in, substitute_right

__all__ = [
    "Approximation",
    "Assumption",
    "Call",
    "Coordinate",
    "Derivation",
    "DerivationError",
    "DimensionError",
    "Dimensioned",
    "Equation",
    "Expansion",
    "Fit",
    "Integral",
    "Judgement",
    "Laplacian",
    "LeftoverParameterError",
    "Mean",
    "NormalDerivative",
    "Partial",
    "Region",
    "Sample",
    "Scale",
    "Scaled",
    "Scaling",
    "SecularWarning",
    "Step",
    "System",
    "Theory",
    "Undecided",
    "Verification",
    "approximate",
    "at",
    "average",
    "average_equation",
    "coordinate",
    "differentiate",
    "fit_order",
    "function",
    "integrate",
    "integrate_across",
    "is_zero",
    "isolate",
    "latex",
    "mutants",
    "parameter",
    "rewrite",
    "solvability",
    "solvability_in_body",
    "solve_diffusion",
    "substitute",
    "substitute_in",
    "substitute_right",
    "text",
    "tidy",
    "total",
    "uniform",
    "units",
    "verify",
]
