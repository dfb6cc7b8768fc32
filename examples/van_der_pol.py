"""Van der Pol's oscillator grows slowly to its limit cycle, so the plain series is secular."""

from asymptotics import Equation, Expansion, System, approximate, coordinate, function, parameter

t, eps = coordinate("t"), parameter("epsilon")
y = function("y", 1, t)

oscillator = System(
    {
        "motion": Equation(y.diff(t, 2) + eps * (y**2 - 1) * y.diff(t) + y, 0),
        "displaced": Equation(y, 1, at=(t, 0)),
        "at rest": Equation(y.diff(t), 0, at=(t, 0)),
    }
)
found = approximate(oscillator, Expansion(eps, (y,)), order=0)

if __name__ == "__main__":
    print(found.steps, found.verify(), sep="\n\n")
