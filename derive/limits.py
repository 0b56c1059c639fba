"""Limits on the size of input. docs/problem-files.md lists them for users."""

DIGITS = 10_000
DERIVATIVE = 20
PIECES = 10_000
DEGREE = 60
TERMS = 400  # monomials x^k e^{rx} in one piece, or terms of one expanded constant
NESTING = 50
NUMBER_DIGITS = 2_000  # of a numerator or a denominator
TEXT_LENGTH = 1_000_000
TABLE_VALUES = 1_000_000
ZEROS = 10_000
SEARCHED_LAYERS = 20  # for zeros that are searched for in the plane, not counted on a line
MODES = 200
MODE_DIGITS = 1_000
CLOSED_FORM_TERMS = 40_000  # products of breakpoints that an expanded formula may need
CLOSED_FORM_PRODUCTS = 150_000  # of irrational terms, on the way to one formula
CLOSED_FORM_LAYERS = 6
SAMPLES = 1_000_000
DATA_FILE_BYTES = 100_000_000
FITTED_DIGITS = 100  # for data outside the polynomial-exponential class
PECLET = 10**7  # vℓ/D
LAYERED_PECLET = 10**4  # summed over the layers
DAMKOHLER = 10**12  # kℓ²/D
CONDITION_DERIVATIVE = 8
LAYERS = 2_000
GRID_VALUES = 100_000_000
