"""The members of the class that states a derived system in PyBaMM."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from sympy import Add, Dummy, Expr, Symbol

from asymptotics import Call, DerivationError, Equation, Partial, Scale, System, text
from asymptotics.simplification import multiply_out
from asymptotics.units import volt
from derivations.declarations import UNDECLARED, declaration
from derivations.model.regions import wet
from derivations.model.statement import Statement
from derivations.model.totals import holdings
from derivations.symbols import Material, Q, T, V, thermal_voltage, x
from tspme.models.discretisation.domains import DOMAINS
from tspme.models.roles import LAYER_OF, Place, Roles, name_of
from tspme.models.translator import Divergence, Translator, attribute

Members = dict[str, str]


_Member = tuple[str, str]


def _value(name: str, code: str) -> _Member:
    return name, f"    @cached_property\n    def {name}(self):\n        return {code}\n"


def _method(name: str, arguments: Iterable[str], code: str) -> _Member:
    return name, f"    def {name}({', '.join(['self', *arguments])}):\n        return {code}\n"


def _mapping(items: Iterable[tuple[str, str]]) -> str:
    return f"{{{', '.join(f'{key}: {value}' for key, value in items)}}}"


def _divergent(expr: Expr, m: Material, power: int) -> Expr:
    """With each second derivative in r as a divergence, so that the volume element cancels."""
    r = m.r

    def divergence(flux: Expr) -> Expr:
        return r**power * Divergence(flux / r**power)

    def is_bend(node: Expr) -> bool:
        return (
            isinstance(node, Call) and node.arguments[:1] == (r,) and node.head.derivative[0] == 2
        )

    def bend(node: Call) -> Expr:
        slope = Call(node.head.differentiated(None), *node.arguments).diff(r)
        return Divergence(slope) - power * slope / r

    found = expr.replace(is_bend, bend).replace(
        lambda node: isinstance(node, Partial) and node.coordinate == r,
        lambda node: divergence(node.operand),
    )
    found = multiply_out(found)
    outside = found.xreplace({node: Dummy() for node in found.atoms(Divergence)})
    if any(c.is_field and any(c.head.derivative) for c in outside.atoms(Call)):
        raise DerivationError("keep each gradient in r inside the flux, under one Partial")
    return found


class Writer:
    """For a system with units. It raises ``DerivationError``, naming what cannot be translated."""

    def __init__(self, statement: Statement, system: System) -> None:
        self.roles, self.materials = Roles(statement, system), statement.materials
        self.statement, self.across = statement, Translator(self.roles)
        self._unused, self._walls = dict(self.roles.conditions), set[str]()

    def members(self) -> Members:
        parts = self.quantities, self.definitions, self.evolving, self.constrained, self.reported
        found: Members = {}
        for name, code in (member for part in parts for member in part()):
            if found.setdefault(name, code) != code:
                raise DerivationError(f"The name '{name}' is taken by the models' code. Rename it")
        for condition in self._unused.values():
            with self.naming(condition):
                raise DerivationError(f"{name_of(condition.lhs)} does not spread that way")
        return found

    def groups(self, groups: Mapping[Symbol, Expr]) -> Members:
        items = ((repr(group.name), self.across.code(value)) for group, value in groups.items())
        return dict([*self.quantities(), _method("added_groups", (), _mapping(items))])

    @contextmanager
    def naming(self, equation: Equation) -> Iterator[None]:
        try:
            yield
        except DerivationError as error:
            title = self.roles.titles.get(equation) or equation.lhs
            raise DerivationError(f"Equation '{title}' cannot be translated: {error}") from None

    def within(self, name: str, equation: Equation | None = None) -> Translator:
        region = equation.region if equation else None
        layer = LAYER_OF.get(region) if region else None
        spread = self.roles.spans_cell(name) or x not in self.roles.fields[name].head.arguments
        return replace(self.across, layer=layer or (None if spread else self.roles.home.get(name)))

    def throughout(self, name: str, expr: Expr, place: Place) -> str:
        """Where the field lives, and so at every radius if it is a particle's."""
        if (r := self.roles.radius(name)) is None:
            return self.within(name).code(expr, place)
        own = replace(self.within(name), inside=self.roles.particles[r])
        return f"self.throughout({own.code(expr, place)}, {own.code(r)})"

    def scale(self, name: str) -> str:
        return self.across.code((declaration(self.roles.fields[name]).scale or Scale(1)).size)

    def title(self, name: str) -> str:
        return declaration(self.roles.fields[name]).variable or text(name)

    def _law(self, law: Expr, arguments: Iterable[Expr], value: Expr) -> _Member:
        names = {a: Symbol(f"_{i}") if isinstance(a, Call) else a for i, a in enumerate(arguments)}
        own = replace(self.across, local=frozenset(names.values()))
        body = own.code(value.xreplace(names))
        return _method(attribute(law), map(attribute, names.values()), body)

    def quantities(self) -> Iterator[_Member]:
        """The constants, the laws and the radii."""
        yield "layers", f"    layers = {tuple(k.k for k in self.roles.layers)}\n"
        yield "graded", f"    graded = {self.statement.graded}\n"
        for quantity in self.roles.quantities.values():
            if (own := declaration(quantity)).value is None:
                continue
            with self.naming(Equation(quantity, own.value)):
                if isinstance(quantity, Call) and not quantity.is_field:
                    yield self._law(quantity, own.arguments, own.value)
                else:
                    name = attribute(quantity, self.roles.functions)
                    yield _value(name, f"pybamm.Scalar(0) + {self.across.code(own.value)}")
        for law in self.roles.laws:
            with self.naming(law):
                yield self._law(law.lhs, law.lhs.arguments, law.rhs)
        for m in self.materials:
            field = self.roles.fields.get(name_of(m.c), m.c)
            name = f"r_{m.side[0]}" + {"": "", "primary": "_prim", "secondary": "_sec"}[m.phase]
            sites = f", SITES[{m.side[0]!r}].domain" if x in field.head.arguments else ""
            yield _value(attribute(m.r), f"self.radius({name!r}, {m.domain!r}{sites})")

    def definitions(self) -> Iterator[_Member]:
        roles = self.roles
        for name, own in roles.definitions.items():
            first, member = next(iter(own.values())), attribute(roles.fields[name])
            is_flux = any(map(self.across.is_gradient, first.rhs.atoms(Call)))
            if is_flux or not roles.spans_cell(name):
                with self.naming(first):
                    if roles.radius(name):
                        yield _value(member, self.throughout(name, first.rhs, Place.SITES))
                    else:
                        code = self.within(name, first).natural(first.rhs)
                        yield _value(member, self._walled(name, code) if is_flux else code)
                continue
            for k in roles.layers:
                # Where it has no equation, none reads it.
                branch = (
                    own.get(k.region)
                    or own.get(wet(roles.layers))
                    or own.get(None)
                    or Equation(0, 0)
                )
                with self.naming(branch):
                    code = replace(self.across, layer=k.k).code(branch.rhs)
                yield _value(f"{member}_in_{k.k}", code)
            yield _value(
                member, self.across.across(f"self.{member}_in_{k.k}" for k in roles.layers)
            )

    def _walled(self, name: str, flux: str) -> str:
        """With its stated values at the ends, which then take the place of the gradient's."""
        for side in ("left", "right"):
            if condition := self._unused.pop((name, side), None):
                value = self.across.code(condition.at_point(condition.rhs))
                flux, self._walls = (
                    f"self.through_wall({flux}, {side!r}, {value})",
                    {*self._walls, side},
                )
        return flux

    def _variable(self, name: str) -> Iterator[_Member]:
        roles, title, scale = self.roles, self.title(name), self.scale(name)
        field, lower = roles.fields[name], title[0].lower() + title[1:]
        member, radius, declared = (
            attribute(field),
            roles.radius(name),
            declaration(field).arguments,
        )
        if roles.spans_cell(name):
            yield _value(
                member, self.across.across(f"self.{member}_in_{k.k}" for k in roles.layers)
            )
            for k, domain in ((k.k, DOMAINS[k.k]) for k in roles.layers):
                own = f"{domain.split()[0].capitalize()} {lower}"
                yield _value(f"{member}_in_{k}", f"self.state({own!r}, {scale}, {domain!r})")
            return
        domains = [repr(roles.particles[radius].domain)] if radius else []
        if name in roles.resolved:
            domains.append(repr(DOMAINS[roles.home[name]]))
        elif x in field.head.arguments:
            domains.append(f"SITES[{roles.home[name]!r}].domain")
            quantity, bracket, unit = title.partition(" [")
            title = f"{quantity} at the sites{bracket}{unit}"
        elif x in declared:
            lumped = not radius and any(a in roles.particles for a in declared)
            title = f"{'Average' if lumped else 'X-averaged'} {lower}"
        yield _value(member, f"self.state({', '.join([repr(title), scale, *domains])})")

    def _condition(self, name: str, which: str, place: Place = Place.SITES) -> str:
        if (condition := self._unused.pop((name, which), None)) is None:
            with self.naming(self.roles.rates[name]):
                raise DerivationError(f"{name} needs its {which} condition: state one with at=")
        with self.naming(condition):
            value = condition.at_point(condition.rhs)
            if which == "start":
                return self.throughout(name, value, place)
            if which in self._walls and self.roles.spans_cell(name):
                return "0"
            if value != 0 and (which == "left" or self.roles.spans_cell(name)):
                raise DerivationError(
                    "nothing may cross a particle's centre, and a wall's condition must give the "
                    "flux itself"
                )
            return self.within(name).code(value, place)

    def evolving(self) -> Iterator[_Member]:
        roles, listed = self.roles, []
        for name, equation in roles.rates.items():
            member, spans, r = (
                attribute(roles.fields[name]),
                roles.spans_cell(name),
                roles.radius(name),
            )
            place = Place.MESH if name in roles.resolved else Place.SITES
            with self.naming(equation):
                m = roles.particles.get(r) if r else None
                rate = _divergent(equation.rhs, m, roles.powers[m]) if m else equation.rhs
                yield _value(f"rate_{member}", self.throughout(name, rate, place))
            yield _value(f"start_{member}", self._condition(name, "start", place))
            if name == name_of(T):
                continue  # the battery evolves it
            yield from self._variable(name)
            parts = [f"self.{member}.whole" if spans else f"self.{member}"]
            parts += [f"self.rate_{member}", f"self.start_{member}"]
            if spans or rate.has(Divergence):
                parts.append(f"({self._condition(name, 'left')}, {self._condition(name, 'right')})")
            listed.append(f"Unknown({', '.join(parts)})")
        yield _method("unknowns", (), f"[{', '.join(listed)}]")

    def constrained(self) -> Iterator[_Member]:
        """Each residual is in units of its field's scale, or for a potential in those of RT/F."""
        roles, pairs = self.roles, list[tuple[str, str]]()
        left = [e for e in roles.constraints if e.rhs != 0]
        for name, gap in roles.pointwise.items():
            own, member = self.within(name, gap), attribute(roles.fields[name])
            place, k = own.place(gap.rhs), roles.home[name]
            domains = [repr(DOMAINS[k])] if Place.MESH in place else []
            domains += [f"SITES[{k!r}].domain"] if Place.SITES in place else []
            yield _value(
                member,
                f"departure_variable('Overpotential {name}' + self.tag, {', '.join(domains)})",
            )
            with self.naming(gap):
                pairs.append((f"self.{member}", own.code(gap.rhs, place or Place.MESH)))
        for name in (name for name in roles.free if name not in roles.pointwise):
            field = roles.fields[name]
            on_sites = x in field.head.arguments
            domain = f", SITES[{roles.home[name]!r}].domain" if on_sites else ""
            title = f"Current departure {name}"
            yield _value(attribute(field), f"departure_variable({title!r} + self.tag{domain})")
            equation = next(
                e for e in left if not on_sites or LAYER_OF.get(e.region) == roles.home[name]
            )
            left.remove(equation)
            own = self.within(name_of(equation.lhs), equation)
            scale = (declaration(equation.lhs).scale or Scale(1)).size
            scale = thermal_voltage if equation.lhs.head.unit == volt else scale
            with self.naming(equation):
                residual = own.code((equation.lhs - equation.rhs) / scale, Place.SITES)
            pairs.append((f"self.{attribute(field)}", residual))
        yield _method("constraints", (), _mapping(pairs))

    def _on_mesh(self, name: str) -> str:
        field = self.roles.fields[name]
        if self.roles.spans_cell(name) or self.roles.radius(name):
            return f"self.{attribute(field)}"
        return self.within(name).code(Call(field.head.differentiated(None), *field.arguments))

    def _particle(self, m: Material) -> str:
        own = holdings(m)
        radius = own.radius if name_of(own.radius) in self.roles.definitions else m.R
        symbols = m.c, m.c_max, radius, m.J, m.U, m.S, own.moles, own.mean
        parts = [repr(m.side), repr(m.phase), str(self.roles.powers[m])]
        parts += [f"self.{attribute(symbol)}" for symbol in symbols]
        parts += [self._on_mesh(name_of(field)) for field in (own.share, m.j)]
        for keyword, field in (("stated_surface", m.c_at_surface), ("profile", m.c_profile)):
            if name_of(field) in self.roles.definitions:
                parts.append(f"{keyword}=self.{attribute(field)}")
        return f"Particle({', '.join(parts)})"

    def reported(self) -> Iterator[_Member]:
        roles, hidden = (
            self.roles,
            {name_of(Q), name_of(T), *(name_of(m.c) for m in self.materials)},
        )
        for which, whole in (("voltage", V), ("heat", Q)):
            parts = Add.make_args(next(iter(roles.definitions[name_of(whole)].values())).rhs)
            terms = [name for name in roles.definitions if name in map(name_of, parts)]
            items = ((repr(self.title(n)), f"self.{attribute(roles.fields[n])}") for n in terms)
            yield _method(f"{which}_terms", (), _mapping(items))
            hidden.update(terms)
        shown = {*roles.definitions, *roles.rates} - {
            name_of(g.lhs) for g in roles.pointwise.values()
        }
        every = {name: self._on_mesh(name) for name in sorted(shown)}
        named = (
            (repr(self.title(name)), code)
            for name, code in every.items()
            if name not in hidden
            and ((own := declaration(roles.fields[name])).variable or own is UNDECLARED)
        )
        yield _method("fields", (), _mapping(named))
        yield _method("by_symbol", (), _mapping((repr(name), code) for name, code in every.items()))
        yield _value("narrowing", repr(self.statement.narrowing))
        yield _value("wearing", repr(bool(self.statement.wearing)))
        yield _method("particles", (), f"[{', '.join(map(self._particle, self.materials))}]")
