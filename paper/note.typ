// Built by build.py, which writes computed.json and the figures.
#let data = json("computed.json")
#let calibration = json("results/calibration.json")
#let ageing = json("results/ageing.json")
#let benchmark = json("results/benchmark.json")

#set document(title: "The thermal single particle model with electrolyte, derived and checked by machine")
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.3cm), numbering: "1")
#set text(size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#set table(stroke: (_, y) => if y == 0 { (bottom: 0.5pt) }, inset: (x: 6pt, y: 3pt))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): set figure(numbering: "I")
#show figure: set text(size: 9pt)
#show figure: set block(above: 1.3em, below: 1.3em)
#show table: set par(justify: false)

#let fixed(value, digits) = {
  let parts = str(calc.round(float(value), digits: digits)).split(".")
  if digits == 0 { parts.first() } else {
    let decimals = parts.at(1, default: "")
    parts.first() + "." + decimals + "0" * (digits - decimals.len())
  }
}
#let percent(part, whole) = str(calc.floor(100 * part / whole)) + "%"
#let inline(key) = eval("$" + data.formulas.at(key) + "$")
#let formula(key, tag: none) = math.equation(
  block: true,
  numbering: if tag != none { _ => "(" + tag + ")" },
  eval("$ " + data.formulas.at(key) + " $").body,
)
#let subscripts(words) = {
  show regex("\p{L}_[\p{L}\d]+"): it => {
    let (base, index) = it.text.split("_")
    [#base#sub(index)]
  }
  words
}
#let entry(quantity, case) = data.table_2.find(e => e.quantity == quantity and e.case == case)
#let order(study) = fixed(study.order, 2)
#let tspme = calibration.models.TSPMe

#align(center)[
  #text(size: 15pt, weight: "bold")[The thermal single particle model with electrolyte,\ derived and checked by machine]

  A technical note of the `tspme` project
]

#pad(x: 1cm)[
  *Abstract.* Brosa Planella, Sheikh and Widanage [1] reduce the thermal Doyle-Fuller-Newman model (TDFN) to a
  thermal single particle model with electrolyte (TSPMe) by an expansion in a small parameter $delta$. We repeat
  their derivation by computer algebra, with more general material laws. The model itself is confirmed:
  #data.holding numbered formulas hold, and none of the #data.misprints.len() faults lies in its equations (1) to (8),
  though several lie in the simplified forms that a reader might copy. On a cell with sloped potentials the voltage
  error has order #order(data.sloped.studies.voltage) in $delta$, as predicted. On the paper's own cell, with fitted potentials, it has order
  #order(data.real.studies.voltage), because graphite's potential is flat. The dimensionless groups therefore cannot
  say whether the model suits a given cell. A few modes of the reaction current can: they estimate the TSPMe's
  error to within 15% in #percent(tspme.near, tspme.scored) of #tspme.scored scored cases, and seldom need the TDFN. The same
  machinery gives the initial layer, and reduces the model again with blended electrodes or with side reactions.
]

= Scope

The TSPMe and its derivation are the work of the authors of [1]. We check that derivation, measure how well it holds,
and turn it into a test for new cells. Numbers in brackets, such as (B.18), and tables with Arabic numbers are that
paper's. We worked from its LaTeX source, and the journal's typeset version may differ. Every formula,
table and figure below is computed by the `tspme` packages when the note is built, except those of @calibration,
@speed and @side, which are read from stored results.

= The derivation

== The full model and its groups

The TDFN has three scales: particles of radius $R_k$, for the negative and positive electrodes $k = "n", "p"$; a cell of
thickness $L$; and a battery of any shape. We state it once, with a unit on every quantity, and the engine checks the
units of every term and argument. It differs from [1] in leaving all material laws generic: the transference number
$t^+(c_e, T)$, a thermodynamic factor $chi(c_e, T)$, the diffusivities, the conductivities, the exchange current $j_k$,
and an entropic coefficient $S_k$. The equations that matter most to the reduction are
#formula("full ohm_n", tag: "A.1f")
#formula("full ohm_e", tag: "A.1j")
#formula("full kinetics_n", tag: "A.1l")
#formula("full overpotential_n", tag: "A.1m")
#formula("full heat", tag: "A.3a")
and their twins for the positive electrode. Here $phi.alt$ is the share of the battery's volume that generates heat. With the
scales (A.4), each equation is divided by one of its terms, and every product of parameters that is left must be a
product of the named groups (A.9). None is left over. Four groups govern the limit:
$ #inline("group lambda"), quad #inline("group Sigma_e"), quad #inline("group K"), quad #inline("group Bi"). $

== The limit

Let $delta = 1 slash lambda$, with $K$ of size $1 slash delta$ and $"Bi"$ of size $delta$, and expand every unknown in
$delta$. In this section the formulas are dimensionless, and have the material laws of [1].

At leading order the temperature is uniform, and so is each electrode's potential, which equals its open-circuit
potential $U_k$. Two steps then need an argument rather than algebra, and the engine records them as assumptions: $U_k$
is invertible, and all particles of an electrode start alike. They make the reaction uniform, and conservation of charge
gives #inline("paper B.13 n") and #inline("paper B.13 p"). This uncouples the model into three diffusion problems. Ohm's
law then gives the electrolyte's potential. In the negative electrode it is
#formula("paper B.18 n", tag: "B.18")
At the next order, Ohm's law in the solid gives $Phi_(k 1)$ up to a constant $B_k$, and the inverted kinetics read
#formula("paper B.23 n", tag: "B.23")
Both are printed without the factor $1 + gamma_T T_0$. The correction $c_(k 1)$ is unknown, but its mean across the
electrode obeys a linear problem with no data,
#formula("paper B.25a", tag: "B.25a")
and so vanishes. The paper writes this for $D_k = 1$; the conclusion holds for any $D_k (c_k)$. Averaging (B.23) gives
#formula("paper B.26a", tag: "B.26a")
and likewise $B_p$. The problem for $T_1$ is solvable only if
#formula("paper B.6a", tag: "B.6a")
in a battery of any shape.

One limit of the argument is new. If $D_k$ depends on temperature, $T_1$ drives the mean of $c_(k 1)$, which then does
not vanish. For such a cell with self-heating, the TSPMe's voltage keeps an error of first order.

== The reduced model

With units and generic laws, the diffusion term of (A.1j) is the gradient of a potential, as $T$ is uniform:
#formula("reduced psi")
It is the usual logarithm if $t^+$ and $chi$ are constant. The voltage is the open-circuit voltage at the particles'
surfaces plus four losses:
#formula("reduced eta_r")
#formula("reduced eta_e")
#formula("reduced Delta_Phi_e")
#formula("reduced Delta_Phi_s")
Each heat source but the reversible one is a loss times the current, so that
$Q_s + Q_e + Q_"irr" = i_"app" (U_"eq" - V) slash L$. The engine proves this identity. The simulator's code is generated
from these expressions, and none is typed again.

== The first correction to the temperature

The paper stops at $T_0$. In a long cylinder, with $y$ the scaled radius, the next term is a parabola about its mean:
#formula("cylinder 1")
The surface is cooler than the mean, and the condition for $T_2$ to exist becomes
#formula("cylinder 2")
So the lumped equation gains an order if $h$ is replaced by $h slash (1 + upright(B i) slash 4)$; for a slab the divisor is 3. We
test this against a resolved model, in which each shell of the battery is a TSPMe and all share one voltage. For the LG
M50 at 2C and 25 °C, lumping costs #fixed(data.lumping.TSPMe.temperature_rmse_K, 2) K and
#fixed(data.lumping.TSPMe.voltage_rmse_mV, 1) mV RMS, and with the correction
#fixed(data.lumping.at("TSPMe+corrected-cooling").temperature_rmse_K, 3) K. The first is comparable with the
#entry("temperature_rmse_K", "2C, 25 °C").printed K that [1] reports for the reduction. It comes on top of that
figure, since the reference there is lumped too.

= Errata

We transcribed every numbered result of [1], symbol for symbol, and each branch of a piecewise formula on its own. A
second transcription, made independently from the same source, differed only in representation; both were made by a
language model. Each formula is judged in two ways. Its difference from the derived result must reduce to zero by
algebra, with $c_e (x)$, $sigma_e (c)$ and $j_k$ generic. It must also vanish in 40-digit arithmetic at seeded random
points, with concrete functions and Gaussian quadrature. If the two disagree there is no verdict, and the check fails.
Each correction is proved in the same two ways. As a test of the test, we negated, doubled and dropped every term of
every true formula, and each mutant that says something else was caught.

#figure(
  table(
    columns: 3,
    align: (left, left, right),
    [Where], [Fault], [Effect],
    ..data.misprints.flatten().map(subscripts),
  ),
  caption: [The faults. An effect is the largest error on the LG M50 over a 1C discharge at 25 °C; that of the last row is an RMS.],
) <errata>

#subscripts(data.affected)
The misprints of (12b), (20a) and Table 1 stand in the main text, and so are the likeliest to be copied. The first two
should read
#formula("paper 12b n", tag: "12b")
#formula("paper 12b s", tag: "12b")
#formula("paper 20a n", tag: "20a")
@profiles shows three of the closed forms beside numerical solutions of the equations that they come from. The
dimensionless (C.4) is right where (12b) is wrong, and (15) to (17) are right where (C.5) to (C.8) are wrong.

#figure(
  image("profiles.svg", width: 100%),
  caption: [Printed and corrected closed forms, for the LG M50 after half an hour at 1C with constant transport.],
) <profiles>

= Reproducing the paper

The parameters as printed do not give the printed results. Five conventions are needed.

+ The rates $m_k$ of Table 1 are meant for kinetics $2 j_k sinh$, and need a factor 2 in (7). Table A.6 uses them undoubled.
+ The heat is spread over the current collectors too: over 200.8 µm, where (5) divides by 172.8 µm.
+ The open-circuit potentials are cubic interpolants of the measurements of Chen et al. [2], and not their fitted curves.
+ The reactions have activation energies of 35,000 and 17,800 J/mol about 298.15 K, also from [2].
+ Table A.6 takes 298 K, $Phi_0 = 1$ V, and the electrolyte's properties at 1000 mol/m³.

With these we obtain @table2. Our reference is PyBaMM's DFN [3], an independent implementation, with a lumped
temperature and no heat of mixing. It converges only at first order across the cell, so we extrapolate it from two meshes.

#let cell(quantity, case, digits) = {
  let e = entry(quantity, case)
  [#fixed(e.ours, digits) (#fixed(e.printed, digits))]
}
#figure(
  table(
    columns: 7,
    align: right,
    [], ..("mV", "K").map(unit => ("0.5C", "1C", "2C").map(rate => [#rate, #unit])).flatten(),
    ..for T in ("25 °C", "10 °C", "0 °C") {
      (T,)
      for quantity in ("voltage_rmse_mV", "temperature_rmse_K") {
        ("0.5C", "1C", "2C").map(rate => cell(quantity, rate + ", " + T, 2))
      }
    },
  ),
  caption: [The TSPMe's RMS error against the TDFN, with Table 2 of [1] in brackets.],
) <table2>

= The order of the error

== A family between the two models

To measure small errors we need a TDFN without a mesh error of its own. We expand the reaction current across each
electrode in $N$ Legendre modes, put $N$ particles at the Gauss points, and project the inverted kinetics on those
modes. The electrolyte and the particles are discretised spectrally. One mode is exactly the TSPMe. With twelve, the
family agrees with PyBaMM's extrapolated DFN to 0.1 mV, as the test suite checks on three cells.

== Measured orders

Multiplying both open-circuit potentials by $s$ divides $delta$ by $s$, and leaves every other group alone. The other
limits are varied likewise, each over 1.5 decades. We take the RMS error from 4% to 80% of the discharge. Each point is
solved at two resolutions, and is fitted only if it is ten times the numerical error that they show. The cell is the LG M50 with smooth,
sloped potentials. Every order in @orders is within 0.15 of its prediction.

#figure(
  table(
    columns: 4,
    align: (left, left, right, right),
    [Error], [Small parameter], [Order], [Predicted],
    ..data.sloped.studies.pairs().map(((name, s)) => (
      name, subscripts(s.small_parameter), [#order(s) ± #fixed(s.order_uncertainty, 2)], str(s.expected_order),
    )).flatten(),
  ),
  caption: [Measured orders, with two standard errors of the fit. The first two errors are taken over $Phi_0$.],
) <orders>

The expansion is not uniform in time. When the current starts, all particles are alike, so the slope of $U_k$ cannot yet
even out the reaction. The error is then #fixed(data.sloped.initial_layer.error_mV.first(), 2) mV whatever $delta$ is.
This initial layer shortens as $delta$ falls, and the fits leave it out.

For a small current its first instant is linear. The engine solves it, and finds the profile and the resistance of Newman and
Tobias [4]. In the negative electrode, with $g_n$ the law for $j_n$ and every law at its initial value,
#formula("layer ν_n²")
#formula("layer J_n")
As $nu_n$ tends to zero the reaction becomes uniform, and the terms of the resistance up to order one are the TSPMe's. The
voltage agrees with PyBaMM's DFN to 1% of the overpotential, as the test suite checks on three cells.

== Why the LG M50 is outside the limit

With the cell's real potentials (the fitted curves of [2]) the order is #order(data.real.studies.voltage): in millivolts
the error does not fall at all. The reason is in (B.23). A difference of potential across the electrode is taken up by a
difference of concentration, of size $delta slash abs(U'_k)$, and it is this that must be small. In the negative electrode it
exceeds 0.2 for #fixed(100 * data.real.slopes.flat_share.negative, 0)% of the discharge (@real). The test is to give one
electrode at a time a sloped potential. With the negative one sloped, the order is
#order(data.real.studies.at("voltage, negative sloped")). With the positive one, it stays at
#order(data.real.studies.at("voltage, positive sloped")). The temperature's error has order
#order(data.real.studies.temperature), where 1 is predicted. The interpolated measurements that [1] uses do worse
still: they rise in places, and there the error grows as $delta$ falls. So the TSPMe is accurate on this cell at moderate rates
because the drops across the negative electrode are small there, and not because $lambda$ is large.

#figure(image("real.svg", width: 100%), caption: [The orders on the LG M50, and the effective small parameter along its discharge. The first series lies under the last.]) <real>

= More physics

A mechanism adds equations to the stated model, and the reduction is done again. Conservation of charge and Ohm's laws give the
currents and potentials as integrals of the reactions, with no expansion. One relation is left for each reaction, and its projection $P$ on
$N$ modes gives the family above. The engine then verifies that the largest terms make the reactions uniform, and takes that limit.
An equation for which a step fails is refused by name.

== Blends

With two materials $a$ and $b$ in an electrode, the leading order only says that their open-circuit potentials are equal. On a plateau
that does not fix their shares of the current. So we keep both orders. Each material must give the same difference $W_n$ between the
solid's and the electrolyte's potentials,
#formula("blend eta_n_b")
#formula("blend division_n_b")
and likewise for $a$, with $J_(n,a) + J_(n,b) = J_n$. This is one algebraic equation for each mode. On sloped potentials the
voltage's error is still of second order. Hysteresis adds a state to each particle, and a term to $W_n$.

== Side reactions <side>

SEI growth and lithium plating are stated as currents of size $delta$ beside the main one. At leading order the whole current is then
intercalation, and is uniform, so one particle still stands for the electrode. A side reaction is exponential in
$Phi_n - Phi_e$ over $R T slash F$, whose variation is of order one. So it varies across the electrode, as do the lithium $c_("SEI",n)$ that it has
taken, the film and the porosity:
#formula("aged loss_SEI_n")
#formula("aged pores_n")
Its mean is small, but adds up over many cycles, and so is kept in the particles' current:
#formula("aged side_n")
#formula("aged total_n")
The error of $Phi_n$ is of order $delta$ in units of $R T slash F$, so the rate has a relative error of first order, which we also measure.
The authors of [1] reduce the same physics by hand in [5], of which we have seen the abstract and the scripts.

In #ageing.len() cases on two cells, twelve modes match PyBaMM's extrapolated DFN to #fixed(calc.max(..ageing.map(c => c.lithium_percent)), 2)% in
the lithium lost, and to #fixed(calc.max(..ageing.map(c => c.porosity_percent)), 1)% of its change in the least porosity. @fade shows the case
of [5]. The TSPMe follows the fade for several hundred cycles. Then its reaction cannot move away from the narrowing pores, so it ages too fast,
and its electrolyte runs out before they close.

#figure(image("fade.png", width: 100%), caption: [The LG M50 with SEI growth and plating, discharged at 1C and charged at C/2 and a held voltage.]) <fade>

== The balance of energy

The heat sources (A.3d) have no term for diffusion in the particles, so the TDFN does not conserve energy, as Richardson and Korotkin show [6].
This is a limit of the model, and no misprint. Over a 1C discharge of the LG M50 and a rest, 38% of the heat is missing. The missing source is
#formula("mixed Q_mixing")
in which the potential $U - T_"amb" S$ is that of the enthalpy $H$, and a law with no argument is taken at the surface. With it the engine proves, by parts, that $L Q = -dif H slash dif t - i_"app" V$ in the TDFN
and in the TSPMe. The electrolyte has no share if it has no enthalpy of mixing. Numerically the balance closes to 0.01%. PyBaMM's source lacks the
part in $S$, and is out by 2% and 5% on two cells that have entropic coefficients.

= Estimating the error for a new cell

Conditions (9) and (10) of [1] ask that $lambda$ and $K$ be large, $"Bi"$ small, and $Sigma_k$ and $Sigma_e$ not small.
But $Phi_0$ is a convention, so $lambda$ is the same for every cell, and no group holds the slope of a potential.

We estimate a model's error instead as its distance from the mode family, with $N = 2, 3, 5, 8, 12, 18$ in turn and a
mesh that grows finer with $N$. The points in a particle are chosen for the duty. Each step of a duty is compared from its own
start, and the worst step counts, so that a rest cannot dilute the error under load. The uncertainty is the estimate's last
change or, if that is more, what the last step in $N$ would add in quadrature, together with what the mesh leaves. Two and
three modes may both miss a front, so their whole distance counts unless it is under a third of that from one mode to two. We stop
when the uncertainty is under 8% of the estimate, or negligible against the tolerance. Where the family runs dry or does not
settle, the TDFN is solved. A model is valid if its error and uncertainty together are within 10 mV and 1 K RMS, and 2% in
capacity. A verdict takes a few solves of small models, so a map such as @map takes seconds.

#figure(image("map.png", width: 78%), caption: [The verdicts for the LG M50 with the parameters of [2].], placement: auto) <map>

== Calibration

We held the estimate against a converged DFN in #tspme.cases cases, drawn from a seed that was chosen after the method was
fixed. Each takes one of PyBaMM's parameter sets or a public BPX file, and redraws its thickness, tortuosity, kinetics and
diffusion. The duties are constant currents, CC-CV and multi-stage charges, pulses, GITT, constant power, cycles and profiles,
from −20 to 60 °C. In a further #calibration.warnings.filter(w => w.starts-with("No truth")).len() cases the DFN failed or
was too slow, and these are left out. An estimate is scored if the true error is from 1 to 50 mV, and one that did not settle is a miss. For
#calibration.total.measured of the #calibration.total.scored scored ones, the estimator solved the TDFN. A verdict is unsafe if a
model is called valid with a true error over 1.2 times the tolerance. The TSPMe's verdict is right in
#percent(tspme.right, tspme.cases) of cases (@calibration). Conditions (9) and (10) alone get it right in
#percent(tspme.conditions_right, tspme.cases), if "large" is read as over 10 and "small" as under 0.2. The lowest anode potential
is within 2 mV in #calibration.anode.within of the #calibration.anode.cases cases that charge.

#figure(
  table(
    columns: 5,
    align: (left, right, right, right, right),
    [Model], [Scored], [Within 15%], [Unsafe], [Right verdict],
    ..(calibration.models + (All: calibration.total)).pairs().map(((name, s)) => (
      name, str(s.scored), percent(s.near, s.scored), str(s.unsafe), str(s.right) + " of " + str(s.cases),
    )).flatten(),
  ),
  caption: [The estimate against the true error. TSPMe-3 has three modes, and the TSPM a uniform electrolyte.],
) <calibration>

#figure(
  table(
    columns: 5,
    align: (left, right, right, right, right),
    [Model], [States], [Speed-up], [Mesh error, mV], [Whole error, mV],
    ..benchmark.models.pairs().map(((name, m)) => (
      name, str(m.states), fixed(benchmark.models.at("PyBaMM DFN").time_ms / m.time_ms, 1),
      fixed(m.mesh_error_mV, 2), fixed(m.error_mV, 2),
    )).flatten(),
  ),
  caption: [Repeat solves of the LG M50 at 1C, at one tolerance and each with its faster solver (#benchmark.machine).],
) <speed>

== Limits

The estimate is of the distance from the lumped TDFN, and says nothing of the distance from a real cell, which is usually
much larger. The family stops where the electrolyte runs out, while the TDFN can go on; there the TDFN itself
converges slowly. The derivation covers up to two active materials in each electrode, and has no
cracking. The calibration shares its parameter sets' biases, and several of them describe
the same cell.

#heading(numbering: none)[References]

#set text(size: 9pt)
#set enum(numbering: "[1]")
+ F. Brosa Planella, M. Sheikh and W. D. Widanage. Systematic derivation and validation of a reduced thermal-electrochemical
  model for lithium-ion batteries using asymptotic methods. _Electrochimica Acta_ 388 (2021) 138524.
  doi:10.1016/j.electacta.2021.138524.
+ C.-H. Chen, F. Brosa Planella, K. O'Regan, D. Gastol, W. D. Widanage and E. Kendrick. Development of experimental techniques
  for parameterization of multi-scale lithium-ion battery models. _Journal of The Electrochemical Society_ 167 (2020) 080534.
+ V. Sulzer, S. G. Marquis, R. Timms, M. Robinson and S. J. Chapman. Python Battery Mathematical Modelling (PyBaMM).
  _Journal of Open Research Software_ 9 (2021) 14.
+ J. Newman and C. W. Tobias. Theoretical analysis of current distribution in porous electrodes. _Journal of The Electrochemical Society_
  109 (1962) 1183.
+ F. Brosa Planella and W. D. Widanage. A Single Particle Model with Electrolyte and Side Reactions for degradation of lithium-ion batteries.
  arXiv:2206.05078.
+ G. Richardson and I. Korotkin. _Electrochimica Acta_ 392 (2021) 138909.
