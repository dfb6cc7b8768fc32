"""The paper's symbols, with their units and scales (A.4). Dimensionless forms drop the hat."""

from collections.abc import Mapping
from typing import Any

from sympy import Add, Expr, S, Symbol, sqrt

from asymptotics import Call, Dimensioned, Region, Scale, coordinate, function, parameter
from asymptotics.quantities import meaning_of
from asymptotics.units import (
    ampere,
    coulomb,
    joule,
    kelvin,
    metre,
    mole,
    one,
    second,
    siemens,
    volt,
    watt,
)
from derivations.declarations import Input, declare, given

_concentration = mole / metre**3
_current_density = ampere / metre**2
_diffusivity = metre**2 / second
_conductivity = siemens / metre
_heat_capacity = joule / kelvin / metre**3
_OF_SALT, _OF_FILLING = ("c_e", "T"), ("sto", "T")


def _constant(name: str, unit: Expr, *inputs: Input, value: Expr | None = None) -> Dimensioned:
    return declare(parameter(name, unit), *inputs, value=value)


def _field(name: str, unit: Expr, *arguments: Expr, positive: bool = False, **more: Any) -> Call:
    return declare(function(name, unit, *arguments, positive=positive), **more)


def _thickness(layer: str) -> Expr:
    return given(f"{layer} thickness [m]")


def _stored_heat(T: Expr) -> Expr:
    """Per volume and kelvin: the mean over the layers and their current collectors."""
    layers = ["Negative electrode", "Separator", "Positive electrode"]
    layers += ["Negative current collector", "Positive current collector"]
    each = (
        given(f"{k} density [kg.m-3]", T)
        * given(f"{k} specific heat capacity [J.kg-1.K-1]", T)
        * _thickness(k)
        for k in layers
    )
    return Add(*each) / Add(*map(_thickness, layers))


t = coordinate("t", second)
x = coordinate("x", metre)  # across one cell
y = coordinate("y", metre)  # a point of the battery
c = coordinate("c", _concentration)  # electrolyte concentration, as a variable

F = _constant("F", coulomb / mole, value=given("Faraday constant [C.mol-1]"))
R = _constant("R", joule / mole / kelvin, value=given("Ideal gas constant [J.K-1.mol-1]"))
L = _constant(
    "L",
    metre,
    Input("Separator thickness [m]", (2e-6, 1e-3)),
    value=Add(*map(_thickness, ("Negative electrode", "Separator", "Positive electrode"))),
)
L_n = _constant("L_n", metre, Input("Negative electrode thickness [m]", (2e-6, 1.5e-3)))
L_p = _constant("L_p", metre, Input("Positive electrode thickness [m]", (2e-6, 1.5e-3)))
T_amb = _constant("T_amb", kelvin, value=given("Ambient temperature [K]"))
T_init = _constant("T_init", kelvin, value=given("Initial temperature [K]"))
T_ref = given("Reference temperature [K]")
c_e_init = _constant(
    "c_e_init", _concentration, Input("Initial concentration in electrolyte [mol.m-3]", (100, 6000))
)
#: Of all the electrode pairs.
A_cc = _constant(
    "A_cc",
    metre**2,
    value=given("Electrode height [m]")
    * given("Electrode width [m]")
    * given("Number of electrodes connected in parallel to make a cell"),
)
_D_e = Input("Electrolyte diffusivity [m2.s-1]", (5e-12, 1e-8), _OF_SALT)
_sigma_e = Input("Electrolyte conductivity [S.m-1]", (0.02, 5), _OF_SALT)
_t_plus = Input("Cation transference number", (0, 0.9), _OF_SALT, "any")
_volume = given("Cell volume [m3]")


def _maximum(side: str, prefix: str = "") -> Input:
    return Input(f"{prefix}Maximum concentration in {side} electrode [mol.m-3]", (5e3, 4e5))


# Typical values. Where the paper takes a law to be constant, this is its value.
i_0 = _constant("i_0", _current_density, value=given("Nominal cell capacity [A.h]") / A_cc)  # 1C
Phi_0 = _constant("Phi_0", volt, value=S.One)
L_batt = _constant("L_batt", metre, value=given("Cell conduction length [m]"))
D_e_typ = _constant("D_e_typ", _diffusivity, value=_D_e(c_e_init, T_amb))
sigma_e_typ = _constant("sigma_e_typ", _conductivity, value=_sigma_e(c_e_init, T_amb))
theta_typ = _constant("theta", _heat_capacity, value=_stored_heat(T_amb))
t_plus_constant = _constant("t_plus", one, value=_t_plus(c_e_init, T_amb))
_c_n_max = _constant("c_n_max", _concentration, _maximum("negative"))
t_0 = F * _c_n_max * L / i_0
thermal_voltage = R * T_amb / F
heat_scale = i_0 * thermal_voltage / L

declare(t, scale=t_0)
declare(x, scale=L)
declare(y, scale=L_batt)
declare(c, scale=c_e_init)

i_app = _field("i_app", _current_density, t, scale=i_0, value=given("Current [A]") / A_cc)
V = _field("V", volt, t, scale=Phi_0, variable="Voltage [V]")

# Heat
T = _field("T", kelvin, y, t, scale=Scale(R * T_amb * _c_n_max / theta_typ, T_amb))
theta = _field("theta", _heat_capacity, T, scale=theta_typ, value=_stored_heat(T))
kappa = _constant(
    "kappa", watt / metre / kelvin, value=given("Cell thermal conductivity [W.m-1.K-1]")
)
h = _constant(
    "h", watt / metre**2 / kelvin, value=given("Total heat transfer coefficient [W.m-2.K-1]")
)
#: Surface per volume. It scales like a field.
a_cool = _field(
    "a_cool", 1 / metre, scale=1 / L_batt, value=given("Cell cooling surface area [m2]") / _volume
)
#: The share of the battery's volume that the cells fill.
phi = _constant("phi", one, value=A_cc * L / _volume)


def heat_source(name: str, variable: str) -> Call:
    return _field(name, watt / metre**3, y, t, scale=heat_scale, variable=f"{variable} heating [W]")


Q = heat_source("Q", "Total")
Q_s = heat_source("Q_s", "Solid Ohmic")
Q_e = heat_source("Q_e", "Electrolyte Ohmic")
Q_irr = heat_source("Q_irr", "Irreversible electrochemical")
Q_rev = heat_source("Q_rev", "Reversible")

# Electrolyte
c_e = _field(
    "c_e",
    _concentration,
    x,
    t,
    positive=True,
    scale=c_e_init,
    variable="Electrolyte concentration [mol.m-3]",
)
Phi_e = _field("Phi_e", volt, x, t, scale=thermal_voltage, variable="Electrolyte potential [V]")
i_e = _field(
    "i_e", _current_density, x, t, scale=i_0, variable="Electrolyte current density [A.m-2]"
)
c_wall = _field("c_wall", _concentration, t, positive=True, scale=c_e_init)  # c_e at x = 0
N_e = _field("N_e", mole / metre**2 / second, x, t, scale=D_e_typ * c_e_init / L)
J = _field("J", ampere / metre**3, x, t, scale=i_0 / L)
epsilon = _field("epsilon", one, x, variable="Porosity")
B = _field("B_cal", one, x, variable="Electrolyte transport efficiency")
D_e = declare(function("D_e", _diffusivity, c_e, T), _D_e, scale=D_e_typ)
sigma_e = declare(
    function("sigma_e", _conductivity, c_e, T, positive=True), _sigma_e, scale=sigma_e_typ
)
t_plus = declare(function("t_plus", one, c_e, T), _t_plus)
#: The thermodynamic factor, 1 + dlog f/dlog c.
chi = declare(
    function("chi", one, c_e, T), Input("Thermodynamic factor", (0.3, 15), _OF_SALT, default=1.0)
)
#: The diffusion potential, which the reduction defines.
psi = _field("psi", volt, c, T, scale=thermal_voltage)


def voltage_term(name: str, variable: str, scale: Expr = thermal_voltage) -> Call:
    return _field(name, volt, t, scale=scale, variable=f"{variable} [V]")


# The terms of the voltage (8)
U_eq = voltage_term("U_eq", "Surface open-circuit voltage", Phi_0)
eta_r = voltage_term("eta_r", "X-averaged reaction overpotential")
eta_e = voltage_term("eta_e", "X-averaged concentration overpotential")
Delta_Phi_e = voltage_term("Delta_Phi_e", "X-averaged electrolyte ohmic losses")
Delta_Phi_s = voltage_term("Delta_Phi_s", "X-averaged solid phase ohmic losses")

# Groups (A.9), and the small parameter
lambda_, Sigma_e, C_e, gamma_e, gamma_T, K, Bi = (
    parameter(name) for name in ("lambda", "Sigma_e", "C_e", "gamma_e", "gamma_T", "K", "Bi")
)
delta = Symbol("delta", positive=True)


class Layer:
    """The symbols of one of the three porous layers."""

    def __init__(self, k: str, region: Region, name: str, pores: tuple[float, float]) -> None:
        self.k, self.region = k, region
        self.L = region.end - region.start
        porosity = Input(f"{name} porosity", pores, allowed="fraction")
        self.epsilon = _constant(f"epsilon_{k}", one, porosity)
        #: Bruggeman's exponent.
        self.b_e = Input(
            f"{name} Bruggeman coefficient (electrolyte)", (0.5, 6), (), "not negative"
        )
        self.B = _constant(f"B_cal_{k}", one, self.b_e, value=self.epsilon ** self.b_e())
        self.ell = parameter(f"ell_{k}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _layer, (self.k,)


class Material:
    """The symbols of an electrode's active material.

    In a blend, ``phase`` is "primary" or "secondary", and the subscript gains an a or a b.
    """

    def __init__(self, side: str, region: Region, phase: str = "") -> None:
        self.side, self.region, self.phase = side, region, phase
        self.k = k = side[0] + {"": "", "primary": "_a", "secondary": "_b"}[phase]
        #: How PyBaMM starts the names of its parameters, and of its variables.
        self.prefix = f"{phase.capitalize()}: " if phase else ""
        self.label = f"{side.capitalize()} electrode {phase}".strip()
        diffusivity = self.input(
            "{Side} particle diffusivity [m2.s-1]", (1e-20, 2e-11), _OF_FILLING
        )
        exchange = self.input(
            "{Side} electrode exchange-current density [A.m-2]",
            (1e-3, 1e3),
            ("c_e", "c_s_surf", "c_s_max", "T"),
        )
        self._constants(k, diffusivity, exchange)
        self._fields(k)
        self._laws(k, diffusivity, exchange)
        self.C, self.C_r, self.gamma, self.mu, self.alpha = (
            parameter(f"{name}_{k}") for name in ("C", "C_r", "gamma", "mu", "alpha")
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Material, (self.side, self.region, self.phase)

    def input(self, name: str, *more: Any, **options: Any) -> Input:
        """In ``name``, {Side} and {side} stand for its electrode."""
        filled = name.format(Side=self.side.capitalize(), side=self.side)
        return Input(self.prefix + filled, *more, **options)

    def _constants(self, k: str, diffusivity: Input, exchange: Input) -> None:
        share = self.input(
            "{Side} electrode active material volume fraction",
            (0.1 / (30 if self.phase else 1), 0.95),
            (),
            "fraction",
        )
        self.r = coordinate(f"r_{k}", metre)
        radius = self.input("{Side} particle radius [m]", (5e-9, 6e-5))
        self.R = _constant(f"R_{k}", metre, radius)
        self.a = _constant(f"a_{k}", 1 / metre, share, value=3 * share() / self.R)
        start = self.input("Initial concentration in {side} electrode [mol.m-3]", (1e-2, 4e5))
        self.c_max = _constant(f"c_{k}_max", _concentration, _maximum(self.side, self.prefix))
        self.c_init = c_0 = _constant(f"c_{k}_init", _concentration, start)
        declare(self.r, scale=self.R)
        self.particle = Region(self.r, 0, self.R, weight=self.r**2)
        self.domain = " ".join(filter(None, (self.side, self.phase, "particle")))
        self.D_typ = _constant(
            f"D_{k}_typ", _diffusivity, value=diffusivity(c_0 / self.c_max, T_amb)
        )
        self.m = _constant(
            f"m_{k}",
            _current_density / _concentration ** (3 * one / 2),
            value=2
            * exchange(c_e_init, c_0, self.c_max, T_amb)
            / sqrt(c_e_init * c_0 * (self.c_max - c_0)),
        )

    def _fields(self, k: str) -> None:
        variable = f"{self.domain.capitalize()} concentration [mol.m-3]"
        self.c = _field(f"c_{k}", _concentration, self.r, x, t, scale=self.c_max, variable=variable)
        self.c_surf = self.c(self.R, x, t)
        # Of a particle whose mean is c_k, and whose profile is known.
        self.c_profile = _field(f"c_{k}_profile", _concentration, self.r, t, scale=self.c_max)
        self.c_at_surface = _field(f"c_{k}_surf", _concentration, t, scale=self.c_max)
        self.J, self.j, self.eta, self.Pi = (
            _field(
                f"{name}_{k}",
                unit,
                x,
                t,
                positive=name == "j",
                scale=scale,
                variable=variable and f"{self.label} {variable}",
            )
            for name, unit, scale, variable in (
                ("J", ampere / metre**3, i_0 / L, "volumetric interfacial current density [A.m-3]"),
                ("j", _current_density, i_0 / (self.a * L), ""),
                ("eta", volt, thermal_voltage, ""),
                ("Pi", volt, thermal_voltage, ""),
            )
        )

    @property
    def _entropic(self) -> Input:
        name = "{Side} electrode OCP entropic change [V.K-1]"
        return self.input(name, (-3e-3, 3e-3), ("sto",), "any", 0.0)

    def potential(self, name: str, branch: str = "") -> Call:
        """An open-circuit potential at the ambient temperature, perhaps of one ``branch``."""
        known = (0, 3) if self.side == "negative" else (1.5, 5.5)
        title = " ".join(filter(None, ("{Side} electrode", branch, "OCP [V]")))
        own, filling = self.input(title, known, ("sto",), "any"), self.c_surf / self.c_max
        value = own(filling) + (T_amb - T_ref) * self._entropic(filling)
        return declare(function(name, volt, self.c_surf), own, scale=Phi_0, value=value)

    def _laws(self, k: str, diffusivity: Input, exchange: Input) -> None:
        self.D = declare(function(f"D_{k}", _diffusivity, self.c, T), diffusivity, scale=self.D_typ)
        self.U = self.potential(f"U_{k}")
        #: The entropic coefficient, ∂U/∂T.
        self.S = declare(
            function(f"S_{k}", volt / kelvin, self.c_surf), self._entropic, scale=R / F
        )
        self.g = declare(  # the law for j
            function(f"g_{k}", _current_density, c_e, self.c_surf, T, positive=True),
            exchange,
            scale=self.m * self.c_max * sqrt(c_e_init),
            # PyBaMM's kinetics are 2 j0 sinh, and (A.1l) has no factor 2.
            value=2 * exchange(c_e, self.c_surf, self.c_max, T),
        )


class Electrode(Layer, Material):
    """An electrode, which the paper writes with a subscript k, and its one material."""

    def __init__(self, side: str, region: Region, collector: Expr, separator: Expr) -> None:
        k, name = side[0], f"{side.capitalize()} electrode"
        Layer.__init__(self, k, region, name, (0.05, 0.85))
        self.collector, self.separator = (x, collector), (x, separator)
        self.Phi = _field(f"Phi_{k}", volt, x, t, scale=Phi_0, variable=f"{name} potential [V]")
        self.i = _field(
            f"i_{k}", _current_density, x, t, scale=i_0, variable=f"{name} current density [A.m-2]"
        )
        Material.__init__(self, side, region)
        self.b_s = Input(f"{name} Bruggeman coefficient (electrode)", (0, 6), (), "not negative")
        bulk = Input(f"{name} conductivity [S.m-1]", (5e-3, 1e7), _OF_FILLING)
        solid = (1 - self.epsilon) ** self.b_s()
        self.sigma_typ = _constant(f"sigma_{k}", _conductivity, value=solid * bulk(S.Half, T_amb))
        self.sigma = declare(
            function(f"sigma_{k}", _conductivity, self.c_surf, T, positive=True),
            self.b_s,
            bulk,
            scale=self.sigma_typ,
            value=solid * bulk(self.c_surf / self.c_max, T),
        )
        self.Sigma = parameter(f"Sigma_{k}")


n = Electrode("negative", Region(x, 0, L_n), collector=0, separator=L_n)
s = Layer("s", Region(x, L_n, L - L_p), "Separator", (0.1, 1))
p = Electrode("positive", Region(x, L - L_p, L), collector=L, separator=L - L_p)
cell = Region(x, 0, L)
ELECTRODES = (n, p)
LAYERS = (n, s, p)


def declared_in(*owners: Mapping[str, Any]) -> list[Expr]:
    """The declared quantities among these attributes."""
    found = (value for owner in owners for value in owner.values())
    return [q for q in found if isinstance(q, Call | Dimensioned) and meaning_of(q)[0]]


#: What every statement has, whichever layers it has.
COMMON = tuple(declared_in(globals()))


def _layer(k: str) -> Layer:
    return next(layer for layer in LAYERS if layer.k == k)
