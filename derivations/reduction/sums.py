"""The voltage and the heat, each as a sum of named terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sympy import Add, Expr, S

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    at,
    tidy,
)
from derivations.declarations import declaration, key
from derivations.model.statement import Statement, heating, loss
from derivations.reduction.integration import E_e, Integration, T_lumped, psi_e, up_to_x
from derivations.symbols import (
    Delta_Phi_e,
    Delta_Phi_s,
    Electrode,
    L,
    Phi_e,
    Q,
    Q_e,
    Q_irr,
    Q_rev,
    Q_s,
    U_eq,
    V,
    c_e,
    eta_e,
    eta_r,
    i_app,
    i_e,
    n,
    p,
    psi,
    t,
    x,
    y,
)

_PLAIN = Statement().quantities


def _named_terms(expr: Expr) -> Expr:
    """Those terms of a sum that a mechanism has named."""
    fields = (part for part in Add.make_args(expr) if isinstance(part, Call) and part.is_field)
    return Add(*(f for f in fields if key(f) not in _PLAIN and declaration(f).value is None))


def _named(work: Integration, k: Electrode) -> Iterator[tuple[Call, Expr]]:
    """Each part of Φ_k − Φ_e, with the voltage's term that it belongs to."""
    first = work.statement.materials_in(k.side)[0]
    for part in Add.make_args(work.drops[k]):
        own = part.as_coeff_Mul()[1]
        if own == first.eta:
            yield eta_r, part
        elif isinstance(own, Call) and own.is_field and key(own) not in _PLAIN:
            yield loss(declaration(own).term or own.head.name.removeprefix("eta_")), part
        else:
            yield (
                loss("added") if part.has(first.eta, first.J, k.J, k.i, i_e, i_app) else U_eq,
                part,
            )


def voltage(work: Integration) -> None:
    """Split by following the current's path from one collector to the other."""
    terms = dict.fromkeys((U_eq, eta_r, eta_e, Delta_Phi_e, Delta_Phi_s), S.Zero)
    ends = {p: p.Phi(L, t), n: n.Phi(0, t)}
    if work.statement.half_cell:  # the path starts in the electrolyte, at the foil's face
        ends[n] = Phi_e(work.start, t)
        terms[eta_e] -= psi(c_e(work.start, t), T_lumped)
        terms[Delta_Phi_e] -= work.levels[work.layers[0]]
    for k in work.statement.electrodes:
        side, mean = -1 if k is n else 1, work.modes[k].mean
        parts: dict[Call, Expr] = {eta_e: psi_e}
        for term, part in _named(work, k):
            parts[term] = parts.get(term, S.Zero) + part
        for term, part in parts.items():
            terms[term] = terms.get(term, S.Zero) + side * mean(part)
        drop = up_to_x(work.fields[k], k)
        terms[Delta_Phi_s] += side * tidy(mean(drop) - at(drop, {x: k.collector[1]}))
        terms[Delta_Phi_e] += side * (work.levels[k] - mean(up_to_x(E_e, k)))
    terms[Delta_Phi_e] = tidy(terms[Delta_Phi_e])
    beyond = tidy(
        work.solve("voltage", work.take("voltage"), V) - ends[p] + ends[n],
        factored=False,
    )
    if beyond.has(n.Phi.head, p.Phi.head, Phi_e.head):
        raise DerivationError("Equation 'voltage' cannot be reduced: it must hold Φ_p(L) − Φ_n(0)")
    named = _named_terms(beyond)
    if beyond != named:
        terms[loss("added")] = terms.get(loss("added"), S.Zero) + beyond - named
    found = {term.head.name: Equation(term, value) for term, value in terms.items()}
    found["voltage"] = Equation(V, Add(*terms, named))
    work.record(
        "The voltage",
        "It splits into the drops in the solid, at the surfaces and in the electrolyte.",
        found,
    )


def heat(work: Integration) -> None:
    """As a sum of sources, of which one holds whatever has been stated without a name."""
    stated = work.stated["Q"]
    total = work.solve("Q", stated, Q.without(y))
    sources = _named_terms(total) + Add(*(q.without(y) for q in (Q_s, Q_e, Q_irr, Q_rev)))
    if (rest := tidy(total - sources, factored=False)) != 0:
        added = heating("added").without(y)
        before = work.stated.get(added.head.name, Equation(added, 0))
        work.stated[added.head.name] = replace(before, rhs=before.rhs + rest)
        sources += 0 if sources.has(added) else added
    work.stated["Q"] = replace(stated, lhs=Q.without(y), rhs=sources)
