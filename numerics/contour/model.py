"""A problem made ready for the numerics."""

from derive.algebra.balls import Arithmetic
from derive.method.functional import Functional
from derive.method.pairing import Pairing
from derive.method.problem import PosedProblem
from derive.method.representation import Folded
from numerics.arithmetic.norms import norm
from numerics.contour.forcing import Switches, channels
from numerics.zeros.determinant import Determinant
from numerics.zeros.survey import Surveyor


class Model:
    """Everything about a problem that doesn't depend on where or when it is evaluated."""

    @classmethod
    def of(cls, problem: PosedProblem, formula: Folded, arithmetic: Arithmetic) -> "Model":
        return cls(problem, Surveyor(Determinant(problem, formula, arithmetic)))

    def __init__(self, problem: PosedProblem, surveyor: Surveyor) -> None:
        self.problem, self.surveyor, self.determinant = problem, surveyor, surveyor.determinant
        self.arithmetic = arithmetic = self.determinant.arithmetic
        self.channels = channels(problem)
        self.switches = Switches(problem, self.channels)
        profiles = {k: c.profile for k, c in enumerate(self.channels) if c.profile is not None}
        self.profiles = profiles
        self.pairings = {
            k: [Pairing(f, p) for f in problem.functionals] for k, p in profiles.items()
        }
        with arithmetic.working(self.determinant.base_bits):
            self.masses = {k: norm(arithmetic, Functional(p)).mass for k, p in profiles.items()}
