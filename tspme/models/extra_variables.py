"""The rest of the variables of PyBaMM's SPMe that have a meaning here, from those of ``outputs``.

They take a while to build, so only a model that is handed to a user has them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import pybamm
from pybamm import Symbol

from tspme.models.discretisation.domains import DOMAINS, SIDES
from tspme.models.outputs import HALF_CELL, VOLTAGE, VOLTAGE_TERMS, profiles
from tspme.models.terms import Layers, Particle, Terms, spread
from tspme.units import ZERO_CELSIUS

_Pairs = Iterator[tuple[str, Symbol]]
_Known = Mapping[str, Symbol]
_POTENTIAL = re.compile(r"(electrode|[Ee]lectrolyte) potential \[V\]$")
#: PyBaMM's name for a heat source, and ours where that differs.
_HEATS = {
    **{name: name for name in ("Ohmic", "Irreversible electrochemical", "Reversible", "Total")},
    "Hysteresis electrochemical": "Hysteresis",
    "Contact resistance": "Contact",
}


def grounded_at_collector(known: _Known) -> dict[str, Symbol]:
    """The potentials from Φ_n = 0 at the negative collector, as PyBaMM measures them."""
    ground = (
        known[HALF_CELL.format("Negative")]
        + known["X-averaged separator electrolyte potential [V]"]
    )
    return {name: value - ground for name, value in known.items() if _POTENTIAL.search(name)}


def _lower(name: str) -> str:
    return name if name.startswith("Ohmic") else name[0].lower() + name[1:]


def _material(terms: Terms, own: Particle, known: _Known) -> _Pairs:
    k, Side, particle, electrode = own.side[0], own.side.capitalize(), own.domain, own.electrode
    across, mean, surface = (
        known[f"{name} concentration [mol.m-3]"]
        for name in (
            f"X-averaged {particle}",
            f"Average {particle}",
            f"{particle.capitalize()} surface",
        )
    )
    forms = {
        f"X-averaged {particle}": across,
        f"Average {particle}": mean,
        f"{particle.capitalize()} surface": surface,
        f"X-averaged {particle} surface": terms.mean(surface, k),
        f"Minimum {particle} surface": pybamm.min(own.surface),
        f"Maximum {particle} surface": pybamm.max(own.surface),
    }
    if not own.c.secondary_domain:  # with sites, the particles differ along x
        forms |= {
            particle.capitalize(): pybamm.SecondaryBroadcast(across, DOMAINS[k]),
            f"R-averaged {particle}": spread(mean, k),
        }
    resolved = own.c if own.c.domain else across
    forms |= {
        f"Minimum {particle}": pybamm.min(resolved),
        f"Maximum {particle}": pybamm.max(resolved),
    }
    for name, value in forms.items():
        yield f"{name} concentration [mol.m-3]", value
        for scaled in ("concentration", "stoichiometry"):
            yield f"{name} {scaled}", value / own.c_max
    yield from profiles(terms, {f"{particle.capitalize()} radius [m]": own.radius}).items()
    at_surface = known[f"X-averaged {_lower(electrode)}open-circuit potential [V]"]
    bulk = known[f"{electrode}bulk open-circuit potential [V]"]
    yield f"{particle.capitalize()} concentration overpotential [V]", at_surface - bulk
    volume = terms.integral(own.share, k) * terms.A_cc
    word = own.phase or "primary"
    yield f"{Side} electrode {word} phase capacity [A.h]", own.c_max * volume * terms.F / 3600
    yield f"Total lithium in {word} phase in {own.side} electrode [mol]", own.moles
    yield f"{electrode}volume-averaged concentration [mol.m-3]", mean


def _electrode(terms: Terms, k: str, known: _Known) -> _Pairs:
    side, Side = SIDES[k], SIDES[k].capitalize()
    phases = [own.phase or "primary" for own in terms.particles() if own.side == side]
    yield (
        f"{Side} electrode capacity [A.h]",
        sum(known[f"{Side} electrode {p} phase capacity [A.h]"] for p in phases),
    )
    solid = known[f"{Side} electrode potential [V]"]
    collector = pybamm.boundary_value(solid, "left" if k == "n" else "right")
    yield f"{Side} current collector potential [V]", collector
    yield from profiles(terms, {f"{Side} electrode ohmic losses [V]": collector - solid}).items()
    reaction = known[f"{Side} electrode volumetric interfacial current density [A.m-3]"]
    mean = terms.mean(reaction, k)
    yield f"X-averaged {side} electrode total volumetric interfacial current density [A.m-3]", mean
    for name in ("volumetric interfacial current densities", "electrolyte reaction source terms"):
        yield f"Sum of {side} electrode {name} [A.m-3]", reaction
        yield f"Sum of x-averaged {side} electrode {name} [A.m-3]", mean


def _cell(terms: Terms, known: _Known) -> _Pairs:
    for name in ("volumetric interfacial current densities", "electrolyte reaction source terms"):
        yield f"Sum of {name} [A.m-3]", terms.J.whole
    solid = (
        known.get(f"{DOMAINS[k].capitalize()} current density [A.m-2]", 0) for k in terms.layers
    )
    yield "Electrode current density [A.m-2]", Layers(zip(terms.layers, solid, strict=True)).whole
    yield "Current collector current density [A.m-2]", terms.i_app
    yield "Porosity times concentration [mol.m-3]", terms.epsilon.whole * terms.c_e.whole
    for name in (n for n in known if re.search(r"lectrolyte concentration \[mol.m-3\]$", n)):
        yield name.replace("mol.m-3", "Molar"), known[name] / 1000
    temperatures = {"Ambient": terms.T_amb, "Volume-averaged ambient": terms.T_amb}
    temperatures["Cell"] = known["Cell temperature [K]"]
    for k, domain in DOMAINS.items():
        temperatures |= {domain.capitalize(): spread(terms.T, k), f"X-averaged {domain}": terms.T}
    temperatures |= {f"{side.capitalize()} current collector": terms.T for side in SIDES.values()}
    for name, value in temperatures.items():
        yield f"{name} temperature [K]", value
        yield f"{name} temperature [C]", value - ZERO_CELSIUS


def _voltage(terms: Terms, known: _Known) -> _Pairs:
    """Of a blend, the primary material's potential stands for the electrode's."""
    first = {own.side: own.phase and f"{own.phase} " for own in reversed(terms.particles())}
    cells, bulk, gap = terms.param.n_cells, pybamm.Scalar(0), pybamm.Scalar(0)
    for side, sign in (("negative", -1), ("positive", 1))[-len(first) :]:
        Side, phase = side.capitalize(), first[side]
        level = known[f"{Side} electrode {phase}bulk open-circuit potential [V]"]
        own = known[f"{Side} {phase}particle concentration overpotential [V]"]
        bulk, gap = bulk + sign * level, gap + sign * own
        yield f"Battery {side} electrode bulk open-circuit potential [V]", cells * level
        yield f"Battery {side} particle concentration overpotential [V]", cells * own
        for theirs, ours in (
            ("reaction overpotential", f"{phase}reaction overpotential"),
            ("solid phase ohmic losses", "ohmic losses"),
        ):
            yield (
                f"X-averaged battery {side} {theirs} [V]",
                cells * known[f"X-averaged {side} electrode {ours} [V]"],
            )
    yield "Bulk open-circuit voltage [V]", bulk
    yield "Battery open-circuit voltage [V]", cells * bulk
    yield "Particle concentration overpotential [V]", gap
    yield "Battery particle concentration overpotential [V]", cells * gap
    for name in list(VOLTAGE_TERMS.values())[1:]:
        yield name.replace("X-averaged", "X-averaged battery"), cells * known[name]
    yield (
        "X-averaged electrolyte overpotential [V]",
        known[VOLTAGE_TERMS["eta_e"]] + known[VOLTAGE_TERMS["Delta_Phi_e"]],
    )
    contact = -known.get("Contact drop [V]", pybamm.Scalar(0))
    yield "Contact overpotential [V]", contact
    yield "Local voltage [V]", known[VOLTAGE] + contact
    yield "Terminal power [W]", terms.current * known[VOLTAGE]


def _heat(terms: Terms, known: _Known, thermal: bool) -> _Pairs:
    param, zero = terms.param, pybamm.Scalar(0)
    yield "Heat of mixing [W]", known.get("Mixing heating [W]", zero)
    for theirs, ours in _HEATS.items():
        watts = known.get(f"{ours} heating [W]", zero)
        yield f"{theirs} heating [W]", watts
        yield f"{theirs} heating per unit electrode-pair area [W.m-2]", watts / param.A_cc
        if thermal:
            yield f"Volume-averaged {_lower(theirs)} heating [W.m-3]", watts / param.V_cell
    if thermal:
        cooling = terms.cooled * param.A_cooling * terms.heat_flux(terms.T)
        yield "Cell thermal volume [m3]", param.V_cell
        yield (
            "Volume-averaged effective heat capacity [J.K-1.m-3]",
            pybamm.Scalar(0) + terms.heat_capacity(terms.T),
        )
        yield "Core to surface heat flux [W]", cooling
        yield "Core to surface heat flux [W.m-3]", cooling / param.V_cell
        yield "Surface to environment heat flux [W]", cooling


def _lithium(terms: Terms, known: _Known) -> _Pairs:
    hours = terms.F / 3600
    starts = {
        "": (terms.n_s_init + terms.n_e_init),
        " in particles": terms.n_s_init,
        " in electrolyte": terms.n_e_init,
    }
    for where, start in starts.items():
        held = known[f"Total lithium{where} [mol]"]
        yield f"Total lithium lost{where.replace(' in ', ' from ')} [mol]", start - held
        yield f"Total lithium capacity{where} [A.h]", held * hours
    lost = 100 * (1 - known["Total lithium in particles [mol]"] / terms.n_s_init)
    yield "Loss of lithium inventory [%]", lost
    yield "LLI [%]", lost
    yield (
        "Loss of lithium inventory, including electrolyte [%]",
        100 * (1 - known["Total lithium [mol]"] / (terms.n_s_init + terms.n_e_init)),
    )


def completed(terms: Terms, found: _Known, thermal: bool) -> dict[str, Symbol]:
    """With all that follows from one cell's ``found`` variables."""
    known = dict(found)
    parts = [_material(terms, own, known) for own in terms.particles()]
    parts += [_electrode(terms, k, known) for k in SIDES if k in terms.layers]
    parts += [
        _cell(terms, known),
        _voltage(terms, known),
        _heat(terms, known, thermal),
        _lithium(terms, known),
    ]
    for part in parts:
        known |= {name: value for name, value in list(part) if name not in known}
    return known
