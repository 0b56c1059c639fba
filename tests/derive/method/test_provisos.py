import pytest

import fokas


@pytest.mark.parametrize(
    ("keys", "power"),
    [
        ({"K": "1/(x - a)"}, "1/(-a + x)"),
        ({"K": "(x + a)^p"}, "(a + x)**p"),
        ({"K": "x^p", "domain": [-1, 1]}, "x**p"),
        ({"K": "1/x", "domain": ["a", "b"]}, "1/x"),
        ({"K": 1, "q0": "1/(1 + b*x^2)"}, "1/(b*x**2 + 1)"),
        ({"K": "1/(x - a)", "assume": "a > 1"}, None),
        ({"K": "(1 + x)^p"}, None),
        ({"K": "x^p"}, None),
        ({"K": "1/(x^2 + a^2)"}, None),
    ],
)
def test_a_verdict_names_a_power_that_parameters_may_make_singular(keys, power):
    reason = fokas.verdict(fokas.Problem(**keys)).reason
    assert f"that {power} is real and bounded" in reason if power else "real and" not in reason
