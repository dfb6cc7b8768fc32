"""The power of its small parameter in the error that each reduced model leaves."""

from derivations.reduction.simplifications import SIMPLIFICATIONS

#: The last order of δ that the TSPMe keeps: Φ_k1 in the voltage, and T_0 in the temperature.
_VOLTAGE, _TEMPERATURE = 1, 0

#: By study: the small parameter, and the order.
ORDERS = {
    "voltage": ("δ", _VOLTAGE + 1),
    "leading-voltage": ("δ", _VOLTAGE),
    "temperature": ("δ", _TEMPERATURE + 1),
    "side-reaction": ("δ, with the side reactions' speed", _VOLTAGE),  # Φ_n's error over RT/F
    "lumped": ("Bi, with 1/K", _TEMPERATURE + 1),
    "lumped-corrected": ("Bi, with 1/K", _TEMPERATURE + 2),
    **{name: (limit.small_parameter, limit.order) for name, limit in SIMPLIFICATIONS.items()},
}
