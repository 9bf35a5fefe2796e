"""What fields write, what is left alone, and which formats are too coarse."""

import math
import random
import re
import struct
import sys
import warnings
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

from multishift._inputs.inputs import Inputs
from multishift._running.checking import check_fields
from multishift._running.fields import Fields


def doubts(text, **inputs):
    with warnings.catch_warnings(record=True, action="always") as seen:
        check_fields({"The deck": text}, Inputs.of(inputs))
    return " ".join(str(each.message) for each in seen)


def test_a_plain_field_has_the_digits_that_fit_in_20_characters():
    draw, largest = random.Random(0), sys.float_info.max
    values = [struct.unpack("d", draw.randbytes(8))[0] for _ in range(1000)]
    values += [draw.gauss(0, 1) * 10.0 ** draw.randint(-12, 20) for _ in range(2000)]
    values += [largest, -largest, -5e-324, -9.999999999999999e-100, -9.999999999999999e-05]
    for value in filter(math.isfinite, values):
        text = Fields(["a"]).fill("{a}", {"a": value})
        assert len(text) <= 20 and math.isfinite(float(text))
        if len(repr(value)) <= 20:
            assert text in (repr(value), repr(value).removesuffix(".0"))
        else:  # half a unit of the last place that there is room for
            mantissa, e, exponent = repr(value).partition("e")
            unit = Decimal(mantissa[: 20 - len(e + exponent)] + e + exponent).as_tuple().exponent
            assert abs(Decimal(text) - Decimal(value)) <= Decimal(10) ** unit * Decimal("0.51")


@pytest.mark.parametrize(
    "text", ["${a}", "${a:-1}", "${a:.3f}", "${a:1}", "$${a}", "${#a}", "${a%.*}", "${here}"]
)
def test_a_scripts_variable_is_left_alone(text):
    script = f"a={{a}}; echo {text} ${{{{a}}}} ${{b:-{{a}}}}"
    assert Fields(["a"]).fill(script, {"a": 1.5}) == f"a=1.5; echo {text} ${{a}} ${{b:-1.5}}"
    assert not doubts(script, a=(1, 2))


@pytest.mark.parametrize("law", [(1, 2), 5])
def test_an_input_that_stands_only_after_a_dollar_is_named(law):
    assert "write {b:.3f}, without the $" in doubts("{a} ${b:.3f}", a=(1, 2), b=law)


@pytest.mark.parametrize(
    "text",
    [
        *("{2*a}", "{ a }", "{a }", "{a!r}", "{a:10.3x}", "{a+b}", "{-a}", "{a^2}", "{2a}", "{a=}"),
        *("{a/1k}", "{sqrt(a)}", "{np.log(a) / 2}", "{max(a, 1)}", "{2*a:.3f}", "{a:%.3f}"),
        *("{a:,.2f}", "{a :.3f}", "{a: .3f }", "{a[0]}", "{1e-3 * (b c)}"),
    ],
)
def test_what_names_an_input_but_is_no_field_is_named(text):
    found = doubts(f"{{a}} {{b}} {{b c}} x = {text}", a=(1, 2), b=3, **{"b c": 4})
    assert f"has {text}, which names an input" in found


@pytest.mark.parametrize(
    "text",
    [
        *("{ print a }", "{print a*2}", "{print(a)}", "{ print -a }", "{ s += a }", "{a++}"),
        *("{ a = $1 }", "{ return a; }", "{ f(a) }", "{ a[$1] = 2 }", "{\n a\n}", "{a, 1}"),
        *('{"a": 1}', '{"a": {a}}', "{a: {a}}", "{a: 1, c: 2}", "{a: 'x'}", "{ echo $a; }"),
        *("{2*$a}", "{2*area}", "{2*v2a}", "{x.a}", "{{a}}", "{a > 1}", "{ a 1; }", "{2*{a}}"),
    ],
)
def test_a_programs_own_braces_draw_no_warning(text):
    assert not doubts(f"{{a}} {text}", a=(1, 2))


@pytest.mark.parametrize(
    ("law", "form", "verdict"),
    [
        ((1e-9, 5e-9), "12.6f", "refused"),
        ((-1e-9, 1e-9), ".6f", "refused"),
        ((1000, 1001), ".2e", "refused"),
        ((1000, 1001), ".3g", "refused"),
        ((1e7, 1e7 + 1), "g", "refused"),
        ((1, 2), ".0f", "refused"),
        (stats.norm(5, 0.03), ".1f", "refused"),
        (stats.loguniform(1e-7, 1), "f", "refused"),
        (stats.lognorm(3, scale=1e-5), ".6f", "refused"),
        (stats.lognorm(3, scale=1e-3), ".6f", "warned"),
        ((0, 1), ".1f", "warned"),
        ((4, 9), ".0f", "warned"),
        (stats.norm(0, 1), ".0f", "warned"),
        (7.8e-9, ".6f", "warned"),
        (1 / 3, ">010.4f", ""),
        ((0, 1), ".3f", ""),
        ((1e-9, 5e-9), ".3e", ""),
        (stats.loguniform(1e-12, 1e3), ".4g", ""),
        (stats.beta(0.05, 0.05), "", ""),
    ],
)
def test_a_format_is_judged_by_the_distribution(law, form, verdict):
    try:
        message = doubts(f"{{a:{form}}} {{b}}", a=law, b=(0, 1))
        assert verdict == "warned" * bool(message)
    except ValueError as error:
        message = str(error)
        assert verdict == "refused"
    if verdict:
        assert not doubts(re.search(r"such as (\S+\})", message)[1] + "{b}", a=law, b=(0, 1))


def test_the_format_that_is_named_keeps_any_range():
    draw = random.Random(0)
    for _ in range(10):
        low = draw.choice([-1, 1]) * 10 ** draw.uniform(-30, 30)
        width = abs(low) * 10 ** draw.uniform(-10, -3)
        with pytest.raises(ValueError, match="erases") as caught:
            doubts("{a:.1e}", a=(low, low + width))
        form = re.search(r"such as \{a:(\S+)\}", str(caught.value))[1]
        x = np.linspace(low, low + width, 37)
        assert np.allclose([float(format(each, form)) for each in x], x, 0, 1e-3 * width)


def test_a_rounded_title_beside_a_full_field_is_not_refused():
    assert "{a:.0f} erases" in doubts("case {a:.0f}\n{a}", a=(1, 2))
