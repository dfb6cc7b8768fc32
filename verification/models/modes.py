"""The TSPMe-N: each electrode's reaction current as a polynomial with N coefficients.

N particles sit at the electrode's Gauss points, and the inverted Butler-Volmer relation
is projected on the first N Legendre modes. One mode is the TSPMe, and many are the TDFN.
Diffusion and the heat balance are the derived ones. The potentials and heat sources are
written from the TDFN here, so ``TSPMe-1`` is an independent check of their closed forms.
"""

from __future__ import annotations

from functools import cached_property

import pybamm
from pybamm import Symbol

from verification.models.sites import SITES
from verification.models.terms import SIDES, Terms, departure_variable


class ReactionModes(Terms):
    """Goes before the derived class, and replaces what rests on a uniform reaction."""

    def __init__(
        self,
        param: pybamm.LithiumIonParameters,
        current: Symbol,
        temperature: Symbol,
        tag: str = "",
    ) -> None:
        super().__init__(param, current, temperature, tag)
        self._residuals: dict[Symbol, Symbol] = {}
        self._resistivity = {
            k: 1 / (self.of("B_cal", k) * self.sigma_e(self.of("c_e_in", k), self.T)) for k in "nsp"
        }
        self._psi = {k: self.psi(self.of("c_e_in", k), self.T) for k in "nsp"}
        separator = self.i_app * self.integral(self._resistivity["s"], "s")
        n, p = self._react("n"), self._react("p")
        for term in ("U_eq", "eta_r", "eta_e"):
            setattr(self, term, p[term] - n[term])
        self.Delta_Phi_e = n["Delta_Phi_e"] + p["Delta_Phi_e"] - separator
        self.Delta_Phi_s = n["Delta_Phi_s"] + p["Delta_Phi_s"]
        for term in ("Q_s", "Q_irr", "Q_rev"):
            setattr(self, term, (n[term] + p[term]) / self.L)
        self.Q_e = (n["Q_e"] + p["Q_e"] + self.i_app * separator) / self.L
        self._potentials()

    def particle(self, k: str) -> pybamm.Variable:
        return pybamm.Variable(
            f"{SIDES[k].capitalize()} particle concentration at the sites [mol.m-3]{self.tag}",
            domains={"primary": [f"{SIDES[k]} particle"], "secondary": [SITES[k].domain]},
            scale=getattr(self, f"c_{k}_max"),
        )

    def constraints(self) -> dict[Symbol, Symbol]:
        return self._residuals

    def _react(self, k: str) -> dict[str, Symbol]:
        """Pose an electrode's reaction, and give its part in each voltage and heat term."""
        sites, T, thermal = SITES[k], self.T, self.R * self.T / self.F
        length, a, x = self.of("L", k), self.of("a", k), self.of("x", k)
        # The unknown is the reaction's departure from its mean, in units of 1C. Taking
        # its mean away keeps the total current exact, whatever the solver's tolerance.
        name = f"{SIDES[k].capitalize()} electrode reaction departure{self.tag}"
        unknown = departure_variable(name, sites.domain)
        departure = sites.centre(unknown) * self.param.Q / self.param.A_cc
        J = ({"n": 1, "p": -1}[k] * self.i_app + departure) / length
        share = x / length if k == "n" else (self.L - x) / length  # of a uniform reaction's i_e
        i_e = share * self.i_app + sites.accumulate(departure)
        i_k = self.i_app - i_e

        c = pybamm.surf(self.of("c", k))
        entropic = self.of("S", k)(c)
        U = self.of("U", k)(c) + (T - self.T_amb) * entropic
        j = self.of("g", k)(sites.pair(self.of("c_e_in", k)), sites.pair(c), T)
        eta = 2 * thermal * sites.project_pairs(pybamm.arcsinh(sites.pair(J / a) / j))
        solid = i_k * sites.interpolate(1 / self.of("sigma", k)(c, T))  # -∂Φ_k/∂x
        liquid = i_e * self._resistivity[k]  # ∂ψ/∂x - ∂Φ_e/∂x
        psi = sites.project(self._psi[k])
        # (A.1m) gives Φ_k - Φ_e, and so do the two Ohm's laws, up to a constant.
        constant = U + eta + psi + length * sites.project_integral(solid - liquid)
        self._residuals[unknown] = sites.centre(constant) / thermal + sites.mean(unknown)

        setattr(self, f"right_c_{k}", -J / (a * self.F * self.of("D", k)(c, T)))
        self._bind(k, J_in=sites.interpolate(J), i_e_in=i_e, i=i_k, eta=sites.interpolate(eta))
        self._bind(k, site_J=J, site_U=U, offset=sites.mean(constant), solid=solid)
        return {
            "U_eq": sites.mean(U),
            "eta_r": sites.mean(eta),
            "eta_e": sites.mean(psi),
            "Delta_Phi_e": -self.integral(share * liquid, k),
            "Delta_Phi_s": -self.integral((1 - share) * solid, k),
            "Q_s": self.integral(i_k * solid, k),
            "Q_e": self.integral(i_e * liquid, k) + length * sites.mean(J * psi),
            "Q_irr": length * sites.mean(J * eta),
            "Q_rev": length * T * sites.mean(J * entropic),
        }

    def _potentials(self) -> None:
        """Φ_e and Φ_k against x. ``level`` is Φ_e - ψ where a layer starts."""
        level = -self.psi(pybamm.boundary_value(self.c_e_in_n, "left"), self.T)
        for k in "nsp":
            liquid = self.of("i_e_in", k) * self._resistivity[k]
            self._bind(k, Phi_e_in=level + self._psi[k] - self.integral_to_x(liquid, k))
            if k in SIDES:
                drop = self.integral_to_x(self.of("solid", k), k)
                self._bind(k, Phi=level + self.of("offset", k) - drop)
            level -= self.integral(liquid, k)

    def particle_profiles(self, k: str) -> tuple[Symbol, Symbol, Symbol]:
        c, sites = self.of("c", k), SITES[k]
        mean = sites.mean(c)
        return mean, sites.interpolate(pybamm.surf(c)), self.particle_mean(mean, k)

    @cached_property
    def lowest_c_e(self) -> Symbol:
        """The least of the unknowns: a nearly empty layer's ends extrapolate poorly."""
        return pybamm.min(self.across("c_e"))
