import math
import random

import numpy as np
import pytest
import sympy

from vemcommon.errors import InputError
from vemcommon.expression import Expression, parse
from vemcommon.expression.calculus import gradient, without_noise
from vemcommon.expression.operations import ONE_ARGUMENT
from vemcommon.expression.parser import MAX_DEPTH

x, y = np.random.default_rng(0).uniform(0.1, 0.9, (2, 40))
X, Y = sympy.symbols("x y", real=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 + y**2", x**2 + y**2),
        ("-x^2", -(x**2)),
        ("2*x^2/3*y", 2 * x**2 / 3 * y),
        ("2^3^2 * x", 512 * x),
        ("2^-x * y", 2**-x * y),
        ("x - y - 1", x - y - 1),
        ("x / y / 2", x / y / 2),
        ("x^-2.5 + y^7 + x^(1/3)", x**-2.5 + y**7 + x ** (1 / 3)),
        ("1.5D-3*x + 2d1 + .5E+1 + 1.", 1.5e-3 * x + 26),
        ("2×π·x − e", 2 * np.pi * x - np.e),
        ("(x < 0.5) + (y < 0.5) - (x > y)", 1.0 * (x < 0.5) + (y < 0.5) - (x > y)),
        ("1 if x < 0.3 else 2 if x < 0.6 else y", np.select([x < 0.3, x < 0.6], [1, 2], y)),
        ("where(x > 0.5, sqrt(x - 0.5), log(0.5 - x))", None),
        ("min(x, y, 0.4) + max(x, y)", np.minimum(np.minimum(x, y), 0.4) + np.maximum(x, y)),
        ("clip(x, 0.3, y + 0.3)", np.clip(x, 0.3, y + 0.3)),
        ("-x % 0.25", -x % 0.25),
        ("ln(x) + arctan2(y, x) + pow(x, y)", np.log(x) + np.arctan2(y, x) + x**y),
        ("diff(diff(x^3*y^2, x), y)", 6 * x**2 * y),
        (" x\n\t+ 1 ", x + 1),
        ("x + 1/cosh(1000)", x),
    ],
)
@pytest.mark.filterwarnings("error")
def test_values(text, expected):
    if expected is None:
        expected = np.where(x > 0.5, np.sqrt(abs(x - 0.5)), np.log(abs(0.5 - x)))
    np.testing.assert_allclose(parse(text)(x, y), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.2 < x <= y < 0.8", (x > 0.2) & (x <= y) & (y < 0.8)),
        ("not x < 0.5 and y < 0.5 or x > 0.8", (x >= 0.5) & (y < 0.5) | (x > 0.8)),
        ("x < 0.5 & y < 0.5 || x ≥ 0.8", (x < 0.5) & (y < 0.5) | (x >= 0.8)),
        ("x != y", x != y),
    ],
)
def test_conditions_give_booleans(text, expected):
    result = parse(text)(x, y)
    assert result.dtype == bool
    assert (result == expected).all()


def test_shapes_follow_the_arguments_across_blocks():
    grid = np.random.default_rng(1).random((2, 300, 171))
    vector = Expression((*parse("x*y + x").components, *parse("2").components), (2,))
    assert np.array_equal(vector(*grid)[0], grid[0] * grid[1] + grid[0])
    assert (vector(*grid)[1] == 2).all()
    assert vector(1, 2).tolist() == [3, 2]
    assert vector([], []).shape == (2, 0)
    assert parse("y")([1, 2], 3).tolist() == [3, 3]


@pytest.mark.filterwarnings("error")
def test_a_thin_layer_neither_overflows_nor_warns():
    slope = parse("diff((exp((x - 1)/1e-6) - exp(-1/1e-6)) / (1 - exp(-1/1e-6)), x)")
    assert slope([0, 0.5, 1 - 1e-6, 1], 0) == pytest.approx([0, 0, 1e6 / math.e, 1e6])


@pytest.mark.parametrize("name", ONE_ARGUMENT)
def test_each_function_has_the_slope_of_its_values(name):
    function = parse(f"{name}({'1 + ' * (name == 'acosh')}x*y)")
    slopes = Expression(gradient(*function.components), (2,))(x, y)
    step = 1e-6
    differences = (function(x + step, y) - function(x - step, y)) / (2 * step)
    np.testing.assert_allclose(slopes[0], differences, rtol=1e-7, atol=1e-9)


def random_text(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "x", "y", "0", "1", "2", "0.7"])
    a, b = (f"({random_text(rng, depth - 1)})" for _ in range(2))
    positive = f"(1 + {b}**2)"
    return rng.choice(
        [
            *(f"{a} + {b}", f"{a} - {b}", f"{a} * {b}", f"{a} / {positive}", f"-{a}**3"),
            *(f"sin{a}", f"tanh{a}", f"atan{a}", f"sqrt{positive}", f"log{positive}"),
            *(f"{positive}**cos{a}", f"atan2({a}, {positive})"),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_second_derivatives_agree_with_sympy(seed):
    text = random_text(random.Random(seed), 3)
    reference = sympy.sympify(text, {"x": X, "y": Y}).diff(X).diff(Y)
    expected = sympy.lambdify((X, Y), reference, "math")
    computed = parse(f"diff(diff({text}, x), y)")(x[:5], y[:5])
    assert computed == pytest.approx(list(map(expected, x[:5], y[:5])), rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("max(x^2, y)", np.where(x**2 > y, 2 * x, 0)),
        ("min(x^2, y)", np.where(x**2 < y, 2 * x, 0)),
        ("x^2 if x < y else -x", np.where(x < y, 2 * x, -1)),
        ("x * (x < y)", x < y),
        ("(3*x) % y", 3 + 0 * x),
        ("2 % x", -np.floor(2 / x)),
        ("hypot(x, y)", x / np.hypot(x, y)),
        ("(x - 1)^3", 3 * (x - 1) ** 2),
    ],
)
def test_pieces_are_differentiated_one_by_one(text, expected):
    np.testing.assert_allclose(parse(f"diff({text}, x)")(x, y), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a value is missing"),
        ("sinn(x)", "did you mean 'sin'"),
        ("x + z", "character 5 .* unknown name 'z'"),
        ("sin x", "in brackets"),
        ("2x", r"is a \* missing"),
        ("(x + 1", r"'\)' is missing"),
        ("x = 1", "=="),
        ("0,5*x", "decimal comma"),
        ("sin(0,5*x)", "decimal comma"),
        ("x if y > 0", "'else' is missing"),
        ("diff(x, 2)", "must be x or y"),
        ("9**9**9**9", "not finite"),
        ("x + 1/0", "not finite"),
        ("x * sqrt(-1)", "not finite"),
        ("1e999", "not finite"),
        ("__import__('os').system('true')", "unknown function"),
        ("x.real", "unexpected '.'"),
        ("x[0]", r"unexpected '\['"),
        ("lambda: 0", "unknown name"),
        ("(" * 5000 + "x" + ")" * 5000, "nesting"),
        ("-" * 5000 + "x", "nesting"),
        ("x^" * 5000 + "x", "nesting"),
        ("x+" * 30_000 + "x", "characters"),
        ("diff(" * 40 + "tan(x^y)/atan(x)" + ", x)" * 40, "operations"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        parse(text)
    assert len(str(refusal.value)) < 500


def test_rounding_noise_becomes_zero_but_a_small_value_stays():
    corner = "hypot(x, y)^(2/3) * sin(2/3 * atan2(y, x))"
    laplacian = f"diff(diff({corner}, x), x) + diff(diff({corner}, y), y)"
    assert parse(laplacian)(x, y).any()
    for offset in (0, 1e-10):
        quiet = Expression((without_noise(*parse(f"{laplacian} + {offset}").components),))
        assert quiet(x, y) == pytest.approx(offset, rel=1e-4, abs=0)


def test_long_and_deep_expressions_within_the_limits_work():
    series = "+".join(f"x^{n}" for n in range(1, 1500))
    assert parse(f"diff({series}, x)")(0.5, 0) == pytest.approx(4)
    depth = MAX_DEPTH - 1
    assert parse("abs(" * depth + "x" + ")" * depth)(-2, 0) == 2
