"""What an expert would write by hand for a few problems, sharing no code with fokas.

With s = k², the Laplace transform of each solution is a particular solution plus the multiples of
e^{±kx} that meet the two conditions.
"""

import numpy
from mpmath import mp
from numpy.polynomial import legendre


def photocell(x):
    """For 0 ≤ x ≤ 1. Every exponential is a power of w = e^{-k/5}, or that times e^{∓kx}."""
    cell = int(x >= 0.4) + int(x > 0.6)

    def transform(s):
        k = mp.sqrt(s)
        w, near = mp.exp(-k / 5), mp.exp(-k * x)
        w2 = w * w
        w3, w5 = w2 * w, w2 * w2 * w
        # 2s × the whole-line solution is `left`·e^{kx} before the box, and ends at `right`·e^{-kx}.
        left, right = w2 - w3, 1 / w3 - 1 / w2
        free = (left / near, 2 - near / w2 - w3 / near, right * near)[cell]
        # Adding a·e^{-kx} + b·e^{kx}: no flux at 1 gives b, and a zero cell average gives a.
        turn = w5 * w5
        a = -(left + right * turn) / (w + turn)
        return (free + a * near + (a + right) * turn / near) / (2 * s)

    return transform


def three_quadratics(x):
    third = mp.mpf(1) / 3
    # The jumps of K, K′ and K″ at 0, 1/3, 2/3 and 1; K is continuous at 1/3.
    jumps = [(1, 0, -2), (0, 1, 6), (-8 * third**2, -11 * third, 2), (0, 0, -6)]
    mass, bend = mp.mpf(604) / 10935, mp.mpf(-10) / 81  # ∫K q0 and ∫K q0″

    def transform(s):
        k = mp.sqrt(s)
        w, near, r = mp.exp(-k * third), mp.exp(-k * x), 1 / k
        powers = [1, w, w * w, w * w * w]
        falling = r * sum(
            p * (a + r * (b + r * c)) for p, (a, b, c) in zip(powers, jumps, strict=True)
        )
        rising = -r * sum(
            p * (a - r * (b - r * c)) for p, (a, b, c) in zip(powers[::-1], jumps, strict=True)
        )
        flux, average = (1 / s + 6 / s**2) * r, -(mass + bend / s) / s
        a = (average - flux * rising) / (falling + powers[3] * rising)
        particular = (x * x * (1 - x) + (2 - 6 * x) / s) / s
        return particular + a * near + (flux + a * powers[3]) * powers[3] / near

    return transform


def robin_rod(x):
    def transform(s):
        k = mp.sqrt(s)
        far, near = mp.exp(-2 * k), mp.exp(-k * x)
        a, b, c, d = 1 + k, (1 - k) * far, (1 - 2 * k) * far, 1 + 2 * k
        mixed = (5 * b - 2.5 * d) * near + (2.5 * c - 5 * a) * far / near
        return (3 + x / 2 + mixed / (a * d - b * c)) / s

    return transform


def column(x):
    """With D = v, the exponents are r = 1/2 ± w, and the inlet's condition is q - q_x = 1."""
    half, base = mp.mpf(1) / 2, mp.mpf(7) / 20

    def transform(s):
        w = mp.sqrt(base + 10 * s)
        up, down = half + w, half - w
        far, near = mp.exp(-24 * w), mp.exp(-w * x)
        return carried * (up * near - down * far / near) / (up * up - down * down * far) / s

    carried = mp.exp(x / 2)
    return transform


def three_layers(x):
    """For x in the middle layer. Each layer's matrix carries q and the flux D·q_x across it.

    The outer layers are alike, and k = √(s/D) in each.
    """
    outer, inner, root = mp.mpf(3) / 10, mp.mpf(2) / 5, mp.sqrt(10)

    def matrix(phase, admittance):
        grown = mp.exp(phase)
        fallen = 1 / grown
        sinh = (grown - fallen) / 2
        return sinh + fallen, sinh / admittance, sinh * admittance

    def transform(s):
        k = mp.sqrt(s)
        a, b, c = matrix(k * outer, k)
        d, e, f = matrix(k * root * inner, k / root)
        g, h, _ = matrix(k * root * (x - outer), k / root)
        # q(1) = 1/2 fixes the flux at 0, through the top row of the three matrices' product.
        first, second = a * d + b * f, a * e + b * d
        flux = (0.5 - first * a - second * c) / (first * b + second * a)
        return (g * (a + b * flux) + h * (c + a * flux)) / s

    return transform


def airy_cell(x):
    """For x in the box, with s = k³. The roots -k·(1, -γ, -γ̄) add up to 0, which saves a wave."""
    turn = mp.expjpi(mp.mpf(1) / 3)
    units = turn, 1 / turn
    shares = [(1 + other) / (own - other) for own, other in (units, units[::-1])]

    def transform(s):
        k = mp.cbrt(s)
        fifths, nears = ([mp.exp(k * unit * y) for unit in units] for y in (mp.mpf(1) / 5, x))
        w, near = 1 / (fifths[0] * fifths[1]), 1 / (nears[0] * nears[1])
        w2 = w * w
        # 3s × the whole-line solution ends as past·e^{-kx}. The right end's conditions send back
        # share·(a + past)·e^{-k} of each other wave, and a zero cell average gives a.
        past, far = (1 / w - 1) / w2, w2 * w2 * w
        total, known, free, back = 1 - w, 0, 3 - near / w2, 0
        for unit, share, fifth, wave in zip(units, shares, fifths, nears, strict=True):
            square = fifth * fifth
            cube, cell = square * fifth, (fifth - 1) / unit
            sent = share * far / (square * cube)
            total += cell * sent
            known += cell * (past * sent + (fifth - 1) / cube)
            free -= wave / cube
            back += sent * wave
        a = -known / total
        return (free + a * near + (a + past) * back) / (3 * s)

    return transform


def ogata_banks(xs, ts, dispersion=2.4, speed=0.24, decay=0.002):
    """With erfcx for the image, whose two factors would overflow and underflow."""
    from scipy.special import erfc, erfcx

    x, t = xs[None, :], ts[:, None]
    fast, width = numpy.sqrt(speed**2 + 4 * decay * dispersion), 2 * numpy.sqrt(dispersion * t)
    behind, image = (x - fast * t) / width, (x + fast * t) / width
    front = numpy.exp((speed - fast) * x / (2 * dispersion)) / 2
    return front * (erfc(behind) + numpy.exp(-behind * behind) * erfcx(image))


TRANSFORMS = {
    "photocell": photocell,
    "three-quadratics": three_quadratics,
    "robin-rod": robin_rod,
    "column": column,
    "airy-cell": airy_cell,
    "three-layers": three_layers,
}


def talbot(name, x, t, digits):
    with mp.workdps(digits):
        t = mp.mpf(t.numerator) / t.denominator
        # invertlaplace works at about 1.7 times the precision, and so must the constants.
        with mp.workdps(2 * digits):
            transform = TRANSFORMS[name](mp.mpf(x.numerator) / x.denominator)
        return mp.invertlaplace(transform, t, method="talbot")


_QUADRATICS = (lambda x: 1 - x**2, lambda x: 2 * x**2 - x + 1, lambda x: 3 * (1 - x) ** 2)

# The elements' edges, q0 and K on each element, and any Robin coefficients.
ELEMENTS = {
    "photocell": (
        [0, 0.2, 0.4, 0.6, 1],
        lambda x, cell: 0 * x + (cell == 2),
        lambda x, cell: 0 * x + (cell == 0),
    ),
    "three-quadratics": (
        [0, 1 / 3, 2 / 3, 1],
        lambda x, cell: x**2 * (1 - x),
        lambda x, cell: _QUADRATICS[cell](x),
    ),
    "robin-rod": ([0, 1, 2], lambda x, cell: 3 + x / 2, None),
}


def spectral_elements(name, xs, ts, degree=32):
    """Continuous Galerkin elements in the integrated Legendre basis, and one eigendecomposition."""
    edges, initial, weight = ELEMENTS[name]
    cells, n = len(edges) - 1, numpy.arange(1, degree)
    basis = numpy.zeros((degree + 1, degree + 1))  # Legendre coefficients: hat, bubbles, hat
    basis[:2, 0], basis[:2, -1] = (0.5, -0.5), (0.5, 0.5)
    basis[n + 1, n] = 1 / numpy.sqrt(4 * n + 2)
    basis[n - 1, n] -= 1 / numpy.sqrt(4 * n + 2)
    nodes, weights = legendre.leggauss(degree + 2)
    values = legendre.legvander(nodes, degree) @ basis
    slopes = legendre.legvander(nodes, degree - 1) @ legendre.legder(basis)
    size = cells * degree + 1
    mass, stiffness = numpy.zeros((2, size, size))
    load, row = numpy.zeros((2, size))
    spans = [slice(cell * degree, (cell + 1) * degree + 1) for cell in range(cells)]
    for cell, span in enumerate(spans):
        half = (edges[cell + 1] - edges[cell]) / 2
        places, tested = edges[cell] + half * (1 + nodes), half * weights * values.T
        mass[span, span] += tested @ values
        stiffness[span, span] += weights * slopes.T @ slopes / half
        load[span] += tested @ initial(places, cell)
        row[span] += tested @ weight(places, cell) if weight else 0
    if weight is None:
        stiffness[0, 0] += 1
        stiffness[-1, -1] += 0.5
        trial = test = numpy.eye(size)
    else:  # trial functions meet the integral condition, and test functions vanish at 0
        test = numpy.eye(size)[:, 1:]
        trial = test - numpy.outer(numpy.eye(size)[0], row[1:] / row[0])
    # The inverse operator keeps the slow modes accurate.
    inverse = numpy.linalg.solve(test.T @ stiffness @ trial, test.T @ numpy.c_[mass @ trial, load])
    periods, vectors = numpy.linalg.eig(inverse[:, :-1])
    amplitudes = numpy.linalg.solve(vectors, inverse[:, -1]) / periods
    alive = (1 / periods).real * ts.min() < 45
    alive &= periods.real > 0
    history = amplitudes[alive, None] * numpy.exp(-numpy.outer(1 / periods[alive], ts))
    coefficients = trial @ (vectors[:, alive] @ history).real
    owner = numpy.clip(numpy.searchsorted(edges, xs) - 1, 0, cells - 1)
    low, width = numpy.take(edges, owner), numpy.diff(edges)[owner]
    shapes = legendre.legvander(2 * (xs - low) / width - 1, degree)
    result = numpy.empty((len(xs), len(ts)))
    for cell, span in enumerate(spans):
        result[owner == cell] = shapes[owner == cell] @ (basis @ coefficients[span])
    return result.T


def modal_recurrence(ts, gs, diffusivity, start, depth, modes=400):
    """q(0) = g, joined by lines, and q_x(1) = 0, from a uniform start. The times are even."""
    waves = (numpy.arange(modes) + 0.5) * numpy.pi
    rates, step = diffusivity * waves**2, ts[1] - ts[0]
    decay, shapes = numpy.exp(-rates * step), 2 * numpy.sin(waves * depth) / waves
    gain, sizes = numpy.expm1(-rates * step) / rates, numpy.full(modes, start - gs[0])
    values = numpy.full(len(ts), float(start))
    for n, slope in enumerate(numpy.diff(gs) / step, 1):
        sizes = sizes * decay + gain * slope
        values[n] = gs[n] + sizes @ shapes
    return values
