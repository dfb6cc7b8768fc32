"""CasADi's scalar expressions as the statements of a C function."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from textwrap import fill

import casadi

from tspme.errors import InputError

_LIBM = (
    "exp expm1 log log1p sqrt erf fabs floor ceil sin cos tan asin acos atan sinh cosh acosh atanh"
)
_INFIX = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/"}
_TESTS = {"LT": "<", "LE": "<=", "EQ": "==", "NE": "!="}
_FORMS = {
    **{name.upper(): f"{name}({{0}})" for name in _LIBM.split()},
    **{name: f"{{0}} {sign} {{1}}" for name, sign in _INFIX.items()},
    **{name: f"{{0}} {sign} {{1}} ? 1.0 : 0.0" for name, sign in _TESTS.items()},
    **dict.fromkeys(("POW", "CONSTPOW"), "pow({0}, {1})"),
    # These take half as long as libm's own, which are left where digits would be lost.
    "ASINH": "fabs({0}) < 1e-3 ? asinh({0}) : "
    "copysign(log(fabs({0}) + sqrt(1.0 + {0} * {0})), {0})",
    "TANH": "fabs({0}) < 1e-3 || {0} > 19.0 ? tanh({0}) : 1.0 - 2.0 / (exp(2.0 * {0}) + 1.0)",
    "NEG": "-{0}",
    "SQ": "{0} * {0}",
    "TWICE": "2.0 * {0}",
    "INV": "1.0 / {0}",
    "HYPOT": "hypot({0}, {1})",
    "COPYSIGN": "copysign({0}, {1})",
    "FMIN": "{0} < {1} ? {0} : {1}",
    "FMAX": "{0} > {1} ? {0} : {1}",
    "SIGN": "{0} > 0.0 ? 1.0 : {0} < 0.0 ? -1.0 : 0.0",
    "NOT": "{0} == 0.0 ? 1.0 : 0.0",
    "AND": "{0} != 0.0 && {1} != 0.0 ? 1.0 : 0.0",
    "OR": "{0} != 0.0 || {1} != 0.0 ? 1.0 : 0.0",
    "IF_ELSE_ZERO": "{0} != 0.0 ? {1} : 0.0",
}
_BY_CODE = {getattr(casadi, f"OP_{name}"): form for name, form in _FORMS.items()}
#: Powers that cost far less than a call of pow.
_POWERS = {"0.5": "sqrt({0})", "(-0.5)": "1.0 / sqrt({0})", "1.5": "{0} * sqrt({0})"}


def literal(value: float) -> str:
    if not math.isfinite(value):
        return "NAN" if math.isnan(value) else "HUGE_VAL" if value > 0 else "(-HUGE_VAL)"
    return repr(float(value)) if math.copysign(1, value) > 0 else f"({float(value)!r})"


def array(kind: str, name: str, values: Iterable[float]) -> str:
    """C has no empty arrays, so one with no values gets a zero."""
    items = [repr(float(v)) if kind == "double" else str(int(v)) for v in values] or ["0"]
    body = fill(
        ", ".join(items),
        100,
        initial_indent="    ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )
    return f"static const {kind} {name}[{len(items)}] = {{\n{body}\n}};\n"


def function(name: str, inputs: Mapping[str, casadi.SX], outputs: Mapping[str, casadi.SX]) -> str:
    """It reads arrays, and writes the nonzeros of each output into one."""
    graph = casadi.Function(name, list(inputs.values()), list(outputs.values()), {"cse": True})
    read, written, slots = list(inputs), list(outputs), dict[int, str]()
    lines = [f"(void){own};" for own in (*read, *written)]
    for k in range(graph.n_instructions()):
        code, source, target = (
            graph.instruction_id(k),
            graph.instruction_input(k),
            graph.instruction_output(k),
        )
        if code == casadi.OP_CONST:
            slots[target[0]] = literal(graph.instruction_constant(k))
        elif code == casadi.OP_INPUT:
            slots[target[0]] = f"{read[source[0]]}[{source[1]}]"
        elif code == casadi.OP_OUTPUT:
            lines.append(f"{written[target[0]]}[{target[1]}] = {slots[source[0]]};")
        elif code in _BY_CODE:
            operands, form = [slots[slot] for slot in source], _BY_CODE[code]
            form = _POWERS.get(operands[1], form) if form.startswith("pow") else form
            lines.append(f"const double a{k} = {form.format(*operands)};")
            slots[target[0]] = f"a{k}"
        else:
            raise InputError(
                f"A law of the cell uses CasADi's operation {code}, which cannot be exported. "
                "Write it with the functions that a parameter table has."
            )
    arrays = [*(f"const double *{own}" for own in read), *(f"double *{own}" for own in written)]
    body = "".join(f"    {line}\n" for line in lines)
    return f"static void {name}({', '.join(arrays)})\n{{\n{body}}}\n"
