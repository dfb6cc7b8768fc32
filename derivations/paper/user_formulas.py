"""Hold someone's own expression for a named result against the derived one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from tokenize import TokenError
from typing import Any

import sympy
from sympy import Expr, Symbol, nsimplify
from sympy.core.function import AppliedUndef
from sympy.parsing.sympy_parser import (
    convert_xor,
    parse_expr,
    rationalize,
    standard_transformations,
)

from asymptotics import Equation, Judgement, Theory, at, rewrite
from derivations import symbols as sym
from derivations.paper.printed import notation
from derivations.paper.printed.notation import DIMENSIONAL
from derivations.paper.printed.theories import reduced
from derivations.symbols import ELECTRODES, LAYERS, t, x

_VOLTAGES = ("U_eq", "eta_r", "eta_e", "Delta_Phi_e", "Delta_Phi_s")
_HEATS = ("Q_s", "Q_e", "Q_irr", "Q_rev")
#: The name of each result, and the model's name for it if that differs.
RESULTS = {
    "voltage": "voltage",
    **{name: name for name in (*_VOLTAGES, *_HEATS, "Phi_n", "Phi_p", "J_n", "J_p")},
    **{f"{name}_{k}": f"{name}_{k}" for name in ("Phi_e", "i_e", "c_e") for k in "nsp"},
    **{f"dc_{k}_dt": f"particle_{k}" for k in "np"},
    "dT_dt": "heat",
}
#: The limit that a result exists in.
_NEEDS = {"c_e_": "steady-electrolyte", "dc_": "fast-particles"}


class FormulaError(ValueError):
    """An expression cannot be read, or names no result."""


def _mean(k: sym.Layer, f: Expr) -> Expr:
    return DIMENSIONAL.over(k, f) / k.L


def vocabulary(
    limits: Iterable[str] = (),
) -> tuple[dict[str, Expr], dict[str, Callable[..., Expr]]]:
    """The symbols and the functions that an expression may use."""
    frozen = {"constant-conductivity", "uniform-electrolyte"} & set(limits)
    stated = ("x", "F", "R", "L", "i_app", "c_e", "c_e_init", "i_e", "B", "h", "a_cool", "T_amb")
    symbols = {
        **{name: getattr(sym, name) for name in (*stated, *_VOLTAGES)},
        **{name: getattr(notation, name) for name in ("T", "t_plus", "theta", "v_pore", *_HEATS)},
        "voltage": sym.V,
        "Phi_e": sym.Phi_e,
        "c_e_0": sym.c_e_init if "uniform-electrolyte" in limits else sym.c_e(0, t),
        "D_e": notation.D_e(sym.c_e_init),
        "sigma_e": notation.sigma_e(sym.c_e_init if frozen else sym.c_e),
    }
    functions: dict[str, Callable[..., Expr]] = {
        n: getattr(sympy, n) for n in ("log", "sqrt", "asinh", "exp", "sinh", "cosh", "Abs")
    }
    for layer in LAYERS:
        symbols |= {
            f"L_{layer.k}": layer.L,
            f"B_{layer.k}": layer.B,
            f"epsilon_{layer.k}": layer.epsilon,
        }
        functions[f"mean_{layer.k}"] = partial(_mean, layer)
        functions[f"integral_to_x_{layer.k}"] = partial(DIMENSIONAL.up_to_x, layer)
    for k in ELECTRODES:
        c = k.c.without(x)
        j = k.j.without(x) if "uniform-electrolyte" in limits else k.j
        surface = c.without(k.r) if "fast-particles" in limits else c(k.R, t)
        surface = k.c_at_surface if "parabolic-particles" in limits else surface
        own = {
            "sigma": k.sigma_typ,
            "a": k.a,
            "R": k.R,
            "j": j,
            "J": k.J.without(x),
            "U": k.U(surface),
            "Pi": k.Pi.without(x),
            "Phi": k.Phi,
        }
        symbols |= {f"{name}_{k.k}": value for name, value in own.items()}
    return symbols, functions | {"arcsinh": sympy.asinh, "ln": sympy.log, "abs": sympy.Abs}


def _along_x(symbols: dict[str, Expr]) -> list[str]:
    """The quantities that can be taken at a point, as in c_e(L)."""
    return [name for name, value in symbols.items() if value != x and x in value.free_symbols]


def _at_point(quantity: Expr, point: Expr) -> Expr:
    return at(quantity, {x: point})


def _read(expression: str | Expr, limits: Iterable[str]) -> Expr:
    symbols, functions = vocabulary(limits)
    known = ", ".join([*symbols, *functions])
    for name in _along_x(symbols):
        functions[name] = functions[f"{name}_at"] = partial(_at_point, symbols[name])
    if isinstance(expression, str):
        names: dict[str, Any] = {name: Symbol(name) for name in symbols}
        expression = re.sub(rf"\b({'|'.join(_along_x(symbols))})\s*\(", r"\1_at(", expression)
        names |= {name: sympy.Function(name) for name in functions if name not in symbols}
        # A bare namespace, so that names such as E, S and gamma are not taken for SymPy's.
        bare = {
            name: getattr(sympy, name)
            for name in ("Symbol", "Function", "Integer", "Float", "Rational")
        }
        try:
            expression = parse_expr(
                expression, names, (*standard_transformations, convert_xor, rationalize), bare
            )
        except (SyntaxError, TokenError, TypeError, AttributeError) as error:
            raise FormulaError(f"Cannot read the expression: {error}.") from None
    expression = sympy.sympify(expression, strict=True)
    used = {str(s.name) for s in expression.free_symbols} - set(symbols)
    used |= {call.name for call in expression.atoms(AppliedUndef)} - set(functions)
    if used:
        raise FormulaError(f"'{min(used)}' means nothing here. Use {known}.")

    def translate(node: Expr) -> Expr:
        if isinstance(node, AppliedUndef):
            if len(node.args) != 1:
                raise FormulaError(f"{node.name} takes one argument.")
            return functions[node.name](*node.args)
        if isinstance(node, sympy.Float):
            return nsimplify(node, rational=True, tolerance=1e-14 * abs(node))
        return symbols[node.name] if isinstance(node, Symbol) else node

    return rewrite(expression, translate)


def check_formula(name: str, expression: str | Expr, limits: Iterable[str] = ()) -> Judgement:
    """With the paper's laws and with units, in the TSPMe with these limits taken."""
    if name not in RESULTS:
        raise FormulaError(f"There is no result '{name}'. Choose from {', '.join(RESULTS)}.")
    taken = {*limits, *(limit for start, limit in _NEEDS.items() if name.startswith(start))}
    if "parabolic-particles" in limits and name.startswith("dc_"):
        taken.remove("fast-particles")  # the mean obeys the same equation
    model, forms = reduced(*sorted(taken), units=True)
    derived = model.get(RESULTS[name]) or model["c_e"]
    stated = Equation(derived.rhs, _read(expression, taken), derived.region)
    return Theory(forms).judge(stated)
