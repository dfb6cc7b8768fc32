"""The ways in which the engine refuses a model or a step."""


class DerivationError(ValueError):
    """A step does not follow from the equations, or the engine has no rule for it."""


class DimensionError(DerivationError):
    """Terms or arguments have units that do not fit together."""


class LeftoverParameterError(DerivationError):
    """A parameter survives scaling and belongs to no named group."""
