"""Δ and the ends' terms at one λ, from solving the transformed problem directly, in doubles.

There Σ c_m u⁽ᵐ⁾ + ω(λ)u = -φ and A_j[u] = g_j, which is a first-order system U′ = MU - φe/c.
"""

from itertools import pairwise

import numpy as np
import sympy

from derive.symbols import x
from fokas.problems.problem import posed_of

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)
FAR = 24  # where data that decay like e^{-2x} have died out


def function_of(profile):
    cells = [
        (float(a), float(b), sympy.lambdify(x, p.as_expr(x), "numpy"))
        for a, b, p in profile.cells()
    ]
    return lambda u: sum(np.where((a <= u) & (u <= b), f(np.clip(u, a, b)), 0) for a, b, f in cells)


class Transformed:
    def __init__(self, problem, lam):
        self.posed = posed = posed_of(problem)
        self.c = c = [float(each) for each in posed.equation.coefficients]
        self.n, self.lam = len(c) - 1, lam
        self.omega = -sum(size * (1j * lam) ** m for m, size in enumerate(c))
        self.M = np.eye(self.n, k=1, dtype=complex)
        self.M[-1] = -np.array([c[0] + self.omega, *c[1:-1]]) / c[-1]
        self.a, self.b = max(float(posed.left), -FAR), min(float(posed.right), FAR)
        edges = [e for f in posed.weights + posed.profiles for e in f.edges]
        edges += [p.position for f in posed.functionals for p in f.points]
        self.cuts = {float(e) for e in edges} | set(range(-FAR, FAR, 2))
        if not posed.is_bounded:
            self.mu, self.V = np.linalg.eig(self.M)
            self.end, side = (self.a, -1) if posed.left.is_finite else (self.b, 1)
            self.present = sorted(np.flatnonzero(side * self.mu.real > 0), key=self._from_lam)
            assert self._from_lam(self.present[0]) < 1e-9, "λ is outside D"

    def _from_lam(self, k):
        return abs(self.mu[k] - 1j * self.lam)

    def rule(self, low, high):
        edges = [low, *sorted(c for c in self.cuts if low < c < high), high]
        parts = [(a + (b - a) * (NODES + 1) / 2, WEIGHTS * (b - a) / 2) for a, b in pairwise(edges)]
        return map(np.concatenate, zip(*parts, strict=True))

    def exp(self, distances):
        step = self.M * np.asarray(distances)[..., None, None] / 64
        total = term = np.eye(self.n) + 0 * step
        for k in range(1, 16):
            total = total + (term := term @ step / k)
        return np.linalg.matrix_power(total, 64)

    def basis(self, y):
        """The columns are the φ_k and their derivatives, or else the waves that decay."""
        if self.posed.is_bounded:
            return self.exp(y - self.b)
        return (self.V / self.V[0] * np.exp(self.mu * (y - self.end)))[:, self.present]

    def green(self, d, ahead):
        """U at y, for a unit mass at y - d."""
        if self.posed.is_bounded:
            return self.exp(d)[..., -1] / self.c[-1] * ahead
        own = (self.mu.real > 0) == ahead
        waves = np.exp(np.outer(d, self.mu[own])) * np.linalg.inv(self.V)[own, -1]
        return waves @ self.V[:, own].T / self.c[-1] * (1 if ahead else -1)

    def particular(self, y, phi, masses):
        total = np.zeros(self.n, complex)
        for ahead, span in ((True, (y, self.b)), (False, (self.a, y))):
            z, w = self.rule(*span)
            total += (w * phi(z)) @ self.green(y - z, ahead)
        for place, size in masses:
            total += size * self.green(np.array([y - place]), place > y)[0]
        return total

    def applied(self, functional, U, phi=None):
        """It reads u⁽ⁿ⁾ from the equation."""
        total = 0
        for low, high, piece in functional.density.cells():
            if piece:
                y, w = self.rule(max(float(low), self.a), min(float(high), self.b))
                sizes = w * function_of(functional.density)(y)
                total += sum(size * U(u)[0] for u, size in zip(y, sizes, strict=True))
        for point in functional.points:
            state = U(place := float(point.position))
            top = self.M[-1] @ state - (phi(place) / self.c[-1] if phi else 0)
            total += sum(float(size) * [*state, top][k] for k, size in point.terms())
        return total

    def terms(self, profile=None, masses=(), given=0):
        """Δ, and Δ times each end's term. That of an infinite end is 0."""
        phi = function_of(profile) if profile else np.zeros_like
        masses = [(float(place), float(size)) for place, size in masses]

        def P(y):
            return self.particular(y, phi, masses) if profile or masses else np.zeros(self.n)

        functionals = self.posed.functionals
        matrix = np.array([self.applied(f, self.basis) for f in functionals])
        rest = np.array([self.applied(f, P, phi) for f in functionals])
        sizes, Delta = np.linalg.solve(matrix, given - rest), np.linalg.det(matrix)
        flux = [np.polyval(self.c[:k:-1], 1j * self.lam) for k in range(self.n)]
        ends = (
            Delta * np.exp(-1j * self.lam * y) * (flux @ (P(y) + self.basis(y) @ sizes))
            if end.is_finite
            else 0
            for y, end in ((self.a, self.posed.left), (self.b, self.posed.right))
        )
        return Delta, *ends
