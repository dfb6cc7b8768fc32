"""A model's results under PyBaMM's variable names, and its reasons to stop."""

import re
from collections.abc import Mapping
from functools import reduce

import pybamm
from pybamm import Symbol

from tspme.cells import inputs
from tspme.models.discretisation.domains import DOMAINS, SIDES
from tspme.models.discretisation.sites import SITES
from tspme.models.terms import Layers, Particle, Terms, spread
from tspme.units import ZERO_CELSIUS

VOLTAGE, CURRENT, CHARGE = "Voltage [V]", "Current [A]", "Discharge capacity [A.h]"
TEMPERATURE = "Volume-averaged cell temperature [K]"
#: Φ_n − Φ_e where the electrode meets the separator. Lithium can plate where it is below zero.
ANODE = "Negative electrode surface potential difference at separator interface [V]"
#: An electrode's collector against the electrolyte's mean in the separator.
HALF_CELL = "{} electrode potential against the separator [V]"
SURFACE = "{} particle surface stoichiometry"
#: The terms of the voltage (8) and of the heat (5), with PyBaMM's name where it has one.
VOLTAGE_TERMS = {
    "U_eq": "Surface open-circuit voltage [V]",
    "eta_r": "X-averaged reaction overpotential [V]",
    "eta_e": "X-averaged concentration overpotential [V]",
    "Delta_Phi_e": "X-averaged electrolyte ohmic losses [V]",
    "Delta_Phi_s": "X-averaged solid phase ohmic losses [V]",
}
HEAT_TERMS = {
    "Q_s": "Solid Ohmic heating [W]",
    "Q_e": "Electrolyte Ohmic heating [W]",
    "Q_irr": "Irreversible electrochemical heating [W]",
    "Q_rev": "Reversible heating [W]",
    "Q": "Total heating [W]",
}
#: The event that ends a constant current, by whether it charges.
CUT_OFFS = {False: "Minimum voltage [V]", True: "Maximum voltage [V]"}
#: With a side reaction: all the lithium that they have taken, and as a share of the particles'.
LOST, INVENTORY = "Total capacity lost to side reactions [A.h]", "Loss of lithium inventory [%]"
#: With a deposit.
LEAST_POROSITY, PORES_CLOSED = "Least porosity", "Pores closed"
#: The pores count as closed with this share of their first volume left.
CLOSED = 0.01
#: The heat of mixing, in a model that does not count it.
MIXING_LEFT_OUT = "Left out mixing heating [W]"
MARGIN = "Margin: "
ELECTROLYTE_EMPTY = "Electrolyte ran out"
#: A run stops with this fraction left. PyBaMM's barrier in U is about 0.5 V there.
EXHAUSTED = 1e-4


_LOSS = re.compile(r"Loss of lithium to (.*) \[mol\]")


def _electrolyte_variables(terms: Terms, name: str, value: Layers) -> dict[str, Symbol]:
    """A field of the whole cell, also layer by layer and averaged."""
    lower, own = name[0].lower() + name[1:], value.by_layer
    total = sum(terms.integral(part, k) for k, part in own.items())
    found = {name: value.whole, f"X-averaged {lower}": total / sum(map(terms.thickness, own))}
    for k, part in own.items():
        layer = DOMAINS[k].split()[0] if lower.startswith("electrolyte") else DOMAINS[k]
        found[f"{layer.capitalize()} {lower}"] = part
        found[f"X-averaged {layer} {lower}"] = terms.mean(part, k)
    return found


def profiles(terms: Terms, named: Mapping[str, Symbol]) -> dict[str, Symbol]:
    """Each that is named after an electrode, across that electrode and averaged."""
    found = {}
    for name, value in named.items():
        k = next((k for k, side in SIDES.items() if name.lower().startswith(side)), None)
        found[name] = spread(value, k) if k else pybamm.Scalar(0) + value
        if k:
            found[f"X-averaged {name[0].lower()}{name[1:]}"] = terms.mean(value, k)
    return found


def _on_mesh(value: Symbol, k: str) -> Symbol:
    return SITES[k].interpolate(value) if value.domain == [SITES[k].domain] else value


def _particle_variables(terms: Terms, own: Particle) -> dict[str, Symbol]:
    k, particle, electrode = own.side[0], own.domain, own.electrode
    c = SITES[k].mean(own.c) if own.c.secondary_domain else own.c
    mean = SITES[k].mean(own.mean) if own.mean.domain else own.mean
    across = c if c.domain else pybamm.PrimaryBroadcast(c, particle)
    across = across if own.profile is None else own.profile
    surface, area = _on_mesh(own.surface, k), (own.power + 1) * own.share / own.radius
    warmth = terms.T - terms.T_amb
    along = {
        f"{particle.capitalize()} surface concentration [mol.m-3]": surface,
        f"{particle.capitalize()} surface stoichiometry": surface / own.c_max,
        f"{electrode}interfacial current density [A.m-2]": _on_mesh(own.J, k) / area,
        f"{electrode}exchange current density [A.m-2]": own.j / 2,
        f"{electrode}open-circuit potential [V]": own.U(surface) + warmth * own.S(surface),
        f"{electrode}entropic change [V.K-1]": own.S(surface),
        f"{electrode}surface area to volume ratio [m-1]": area,
        f"{electrode}active material volume fraction": own.share,
    }
    return profiles(terms, along) | {
        f"X-averaged {particle} concentration [mol.m-3]": across,
        f"X-averaged {particle} stoichiometry": across / own.c_max,
        f"Average {particle} concentration [mol.m-3]": mean,
        f"Average {particle} stoichiometry": mean / own.c_max,
        f"{electrode}stoichiometry": mean / own.c_max,
        f"{electrode}bulk open-circuit potential [V]": own.U(mean) + warmth * own.S(mean),
        _lithium(own): own.moles,
    }


def _lithium(own: Particle) -> str:
    phase = own.phase and f"{own.phase} phase in "
    return f"Total lithium in {phase}{own.side} electrode [mol]"


def _electrode_variables(terms: Terms, k: str, known: Mapping[str, Symbol]) -> dict[str, Symbol]:
    side, Side = SIDES[k], SIDES[k].capitalize()
    own = [particle for particle in terms.particles() if particle.side == side]
    solid = known[f"{Side} electrode potential [V]"]
    difference = solid - known[f"{Side} electrolyte potential [V]"]
    found = profiles(terms, {f"{Side} electrode surface potential difference [V]": difference}) | {
        f"{Side} electrode surface potential difference at separator interface [V]": (
            pybamm.boundary_value(difference, "right" if k == "n" else "left")
        ),
        f"Total lithium in {side} electrode [mol]": sum(known[_lithium(p)] for p in own),
    }
    if own[0].phase:  # the primary material stands for a blend
        found[SURFACE.format(Side)] = known[f"{Side} primary particle surface stoichiometry"]
    return found


def against_separator(known: Mapping[str, Symbol], half_cell: bool) -> dict[str, Symbol]:
    """Each ``HALF_CELL`` potential. In a half cell, ``ANODE`` is the working electrode's."""
    separator, found = known["X-averaged separator electrolyte potential [V]"], {}
    for Side, end in (("Positive", "right"), ("Negative", "left"))[: 1 if half_cell else 2]:
        collector = pybamm.boundary_value(known[f"{Side} electrode potential [V]"], end)
        found[HALF_CELL.format(Side)] = collector - separator
    if half_cell:
        found[HALF_CELL.format("Negative")] = found[HALF_CELL.format("Positive")] - known[VOLTAGE]
        difference = known["Positive electrode surface potential difference [V]"]
        found[ANODE] = pybamm.boundary_value(difference, "left")
    return found


def _state_variables(terms: Terms) -> dict[str, Symbol]:
    """Concentrations, potentials and currents (6), and the totals that are conserved."""
    found: dict[str, Symbol] = {}
    for name, value in terms.fields().items():
        own = isinstance(value, Layers)
        found |= (
            _electrolyte_variables(terms, name, value) if own else profiles(terms, {name: value})
        )
    for particle in terms.particles():
        found |= _particle_variables(terms, particle)
    for k in (k for k in SIDES if k in terms.layers):
        found |= _electrode_variables(terms, k, found)
    found |= against_separator(found, "n" not in terms.layers)
    return found | {"Total lithium [mol]": terms.n_e + terms.n_s}


def least_porosity(pores: Symbol) -> Symbol:
    """Across an electrode, with both its ends."""
    ends = (pybamm.boundary_value(pores, side) for side in ("left", "right"))
    return pybamm.minimum(pybamm.minimum(*ends), pybamm.min(pores))


def ageing(
    moles: Mapping[str, Symbol], pores: Mapping[str, Symbol], start: Symbol
) -> dict[str, Symbol]:
    """From the lithium that each side reaction has taken, the porosities that change, and the
    particles' lithium at the start."""
    hours, found = pybamm.constants.F / 3600, {}
    if moles:
        lost = sum(moles.values())
        found = {_LOSS.sub(r"Loss of capacity to \1 [A.h]", n): v * hours for n, v in moles.items()}
        found["Total lithium lost to side reactions [mol]"] = lost
        found |= {LOST: lost * hours, INVENTORY: 100 * lost / start}
    if pores:
        found[LEAST_POROSITY] = reduce(pybamm.minimum, map(least_porosity, pores.values()))
    return found


def _first_porosity(k: str, like: Symbol) -> Symbol:
    x = pybamm.SpatialVariable(f"x_{k}", domains=like.domains, coord_sys="cartesian")
    return inputs.along_x(f"{DOMAINS[k].capitalize()} porosity", x)


def open_pores(pores: Mapping[str, Symbol]) -> dict[str, Symbol]:
    """The margin of the porosities that change, by layer, if there are any."""
    shares = [
        least_porosity(value / _first_porosity(k, value)) - CLOSED for k, value in pores.items()
    ]
    return {PORES_CLOSED: reduce(pybamm.minimum, shares)} if shares else {}


def _narrowing(terms: Terms) -> dict[str, Symbol]:
    return {k: pores for k, pores in terms.epsilon.by_layer.items() if k in terms.narrowing}


def variables(terms: Terms, thermal: bool) -> dict[str, Symbol]:
    """Everything about one cell. Each heat source is in watts, as if all cells were like it."""
    stack, T = terms.param.A_cc * terms.L, terms.T
    named = _state_variables(terms) | {
        **{name: pybamm.Scalar(0) + value for name, value in terms.voltage_terms().items()},
        **{name: stack * value for name, value in terms.heat_terms().items()},
        HEAT_TERMS["Q"]: stack * terms.Q,
        "Ohmic heating [W]": stack * (terms.Q_s + terms.Q_e),
        "Ambient temperature [K]": terms.T_amb,
        "Cell temperature [K]": pybamm.PrimaryBroadcast(T, [*DOMAINS.values()]),
    }
    if MIXING_LEFT_OUT in named:
        named[MIXING_LEFT_OUT] *= stack
    moles = {name: value for name, value in named.items() if _LOSS.fullmatch(name)}
    named |= ageing(moles, _narrowing(terms), terms.n_s_init)
    if terms.wearing:  # then material takes its lithium with it
        named[INVENTORY] = 100 * (1 - terms.n_s / terms.n_s_init)
    for average in ("X", "Volume"):
        named[f"{average}-averaged cell temperature [K]"] = T
        named[f"{average}-averaged cell temperature [C]"] = T - ZERO_CELSIUS
    if thermal:
        named["Volume-averaged total heating [W.m-3]"] = terms.phi * terms.Q
    return named


def terminal_variables(param: pybamm.LithiumIonParameters, voltage: Symbol) -> dict[str, Symbol]:
    """What PyBaMM's experiments read at the terminals."""
    current = param.current_with_time
    return {
        "Current [A]": current,
        "Current variable [A]": current,
        "C-rate": current / param.Q,
        "Total current density [A.m-2]": current / param.A_cc,
        "Voltage expression [V]": voltage,
        "Terminal voltage [V]": voltage,
        "Battery voltage [V]": voltage * param.n_cells,
        "Power [W]": current * voltage,
    }


def margins(terms: Terms) -> dict[str, Symbol]:
    """By the name of each way to run out, the fraction that is left."""
    c_e, particles = terms.c_e.whole, terms.particles()
    lowest = pybamm.min(c_e)
    # With sites, a layer may be nearly empty at one end, which extrapolates poorly.
    if not particles[0].c.secondary_domain:
        ends = (pybamm.boundary_value(c_e, side) for side in ("left", "right"))
        lowest = pybamm.minimum(pybamm.minimum(*ends), lowest)
    left = {ELECTROLYTE_EMPTY: lowest / terms.c_e_init}
    for side in dict.fromkeys(
        own.side for own in particles
    ):  # a blend goes on while one of its materials can
        filled = [own.surface / own.c_max for own in particles if own.side == side]
        for word, rooms in (
            ("empty", map(pybamm.min, filled)),
            ("full", (1 - pybamm.max(f) for f in filled)),
        ):
            left[f"{side.capitalize()} particle surface is {word}"] = reduce(pybamm.maximum, rooms)
    return left | open_pores(_narrowing(terms))


def cut_offs(voltage: Symbol, param: pybamm.LithiumIonParameters) -> list[pybamm.Event]:
    return [
        pybamm.Event(CUT_OFFS[False], voltage - param.voltage_low_cut),
        pybamm.Event(CUT_OFFS[True], param.voltage_high_cut - voltage),
    ]


def events(
    left: dict[str, Symbol], voltage: Symbol, param: pybamm.LithiumIonParameters
) -> list[pybamm.Event]:
    """Running out, and the voltage limits."""
    running_out = [pybamm.Event(name, margin - EXHAUSTED) for name, margin in left.items()]
    return running_out + cut_offs(voltage, param)
