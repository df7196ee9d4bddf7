import numpy as np
import pytest
from scipy import integrate, optimize, special

from nuptia.rates.graduation import Curve, convert_schedule
from nuptia.rates.graduation.curves import FAMILIES
from nuptia.rates.graduation.functions import evaluate
from nuptia.tables.errors import InputError

MOMENTS = {"area": 0.9, "mean": 26.0, "variance": 30.0, "skewness": 1.2}
each_curve = pytest.mark.parametrize("name", FAMILIES)


def integral(function, end=400.0):
    breaks = [age for age in range(5, 60, 5) if age < end]
    return integrate.quad(
        lambda x: float(function(np.array(x))), -60, end, points=breaks, limit=400
    )[0]


@each_curve
@pytest.mark.parametrize("skewness", [0.5, 1.2, 1.7])
def test_stated_moments_match_numerical_integration(name, skewness):
    curve = Curve.of(name, MOMENTS | {"skewness": skewness})
    area = integral(curve.height)
    mean = integral(lambda x: x * curve.height(x)) / area
    variance, third = (
        integral(lambda x, n=n: (x - mean) ** n * curve.height(x)) / area for n in (2, 3)
    )
    mode = optimize.minimize_scalar(lambda x: -curve.height(np.array(x)), (20, 23)).x
    stated = [curve.parameters[key] for key in ("area", "mean", "variance", "skewness", "mode")]
    assert [area, mean, variance, third / variance**1.5, mode] == pytest.approx(stated, rel=1e-6)
    assert 1 - integral(curve.height, 28) / area == pytest.approx(curve.share_above(np.array(28.0)))


def hadwiger(x, p):
    z = x - p["U"] + p["T"]
    bell = np.exp(-(p["H"] ** 2) * (p["T"] / z + z / p["T"] - 2))
    return p["R"] * p["H"] / (p["T"] * np.sqrt(np.pi)) * (p["T"] / z) ** 1.5 * bell


def gamma(x, p):
    z = x - p["d"]
    return (
        p["R"]
        / (special.gamma(p["b"]) * p["c"] ** p["b"])
        * z ** (p["b"] - 1)
        * np.exp(-z / p["c"])
    )


def coale_mcneil(x, p):
    z, level = x - p["mu"], p["C"] * p["lambda"] / special.gamma(p["alpha"] / p["lambda"])
    return level * np.exp(-p["alpha"] * z - np.exp(-p["lambda"] * z))


@pytest.mark.parametrize("formula", [hadwiger, gamma, coale_mcneil])
def test_classical_parameters_give_the_curve_in_the_papers_formulas(formula):
    curve, ages = Curve.of(formula.__name__.replace("_", "-"), MOMENTS), np.arange(18.0, 50)
    assert curve.height(ages) == pytest.approx(formula(ages, curve.parameters))


def test_standard_risk_function_is_hoems_equation_11():
    family = FAMILIES["coale-risk"]
    curve, ages = Curve(family, 0.9, 24, 5, family.standard), np.arange(14.0, 50)
    a, k = curve.parameters["a"], curve.parameters["k"]
    risk = 0.174 / k * np.exp(-4.411 * np.exp(-0.309 * (ages - a) / k))
    assert evaluate(curve, "conditional", "conditional", ages) == pytest.approx(risk)


@pytest.mark.parametrize("describes", ["intensity", "density"])
def test_conversions_satisfy_hoems_equations_1_2_and_4(describes):
    curve, age = Curve.of("hadwiger", MOMENTS), np.array(27.0)
    v, h, gamma, married = (
        evaluate(curve, describes, name, age)
        for name in ("intensity", "density", "conditional", "ever_married")
    )
    ever = evaluate(curve, describes, "ever_married", np.array(400.0))
    hazard = integral(lambda x: evaluate(curve, describes, "intensity", x), 27)
    assert married == pytest.approx(1 - np.exp(-hazard))
    assert (v, gamma) == pytest.approx((h / (1 - married), h / (ever - married)))


@pytest.mark.parametrize("name", [name for name in FAMILIES if not FAMILIES[name].from_birth])
def test_a_curve_is_found_again_from_its_mode(name):
    parameters = Curve.of(name, MOMENTS).parameters
    again = Curve.of(name, {key: parameters[key] for key in ("area", "mean", "mode", "variance")})
    assert again.parameters == pytest.approx(parameters)
    with pytest.raises(InputError, match=f"No {name} curve"):
        Curve.of(name, {"area": 1, "mean": 25, "mode": 27, "variance": 20})


def test_converting_a_constant_intensity_gives_the_exponential_distribution():
    rates, ends = np.full(10, 0.1), np.arange(11)
    density = convert_schedule(rates, source="intensity", target="density")
    assert density == pytest.approx(-np.diff(np.exp(-0.1 * ends)))
    conditional = convert_schedule(density, source="density", target="conditional", ever=0.8)
    back = convert_schedule(conditional, source="conditional", target="intensity", ever=0.8)
    assert back == pytest.approx(rates)
    assert convert_schedule(rates, source="intensity", target="conditional")[-1] > 20
    with pytest.raises(InputError, match="more than 1"):
        convert_schedule([0.7, 0.7], source="density", target="intensity")
