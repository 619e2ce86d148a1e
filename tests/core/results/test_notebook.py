import base64
import pickle
import re

import attrs
import numpy as np
import pytest

import seqlang

MARKUP = "<script>alert('$\\nosuch$')</script>"


def shown(value):
    bundle = value._repr_mimebundle_()
    assert set(bundle) == {"text/plain", "text/html"}
    return bundle["text/plain"], bundle["text/html"]


def has_picture(page):
    found = re.search(r'<img src="data:image/png;base64,([^"]*)"', page)
    return bool(found) and base64.b64decode(found[1]).startswith(b"\x89PNG")


def test_a_schedule_is_a_table_and_a_picture():
    schedule = seqlang.compile("X1 Y2(90deg)", tau="20ns", model="ising")
    text, page = shown(schedule)
    assert "2 pulses in 40 ns" in text and "<td>90°</td>" in page and has_picture(page)
    assert repr(schedule) == "<Schedule pulses=2 slots=2 shape=Q1 model=ising tau=2e-08s>"
    assert pickle.loads(pickle.dumps(schedule)) == schedule


@pytest.mark.parametrize("source", ["(X Y)^1000000000", "CDD(20)", "0^1000000000 X", "X^0"])
def test_any_size_of_schedule_stays_short(source):
    schedule = seqlang.compile(source)
    text, page = shown(schedule)
    assert len(repr(schedule)) < 100 and len(text) < 1500 and len(page) < 500_000
    assert has_picture(page)


def test_a_result_is_a_table_and_a_picture():
    result = seqlang.analyze("sweep", seqlang.compile("BB1(pi)"))
    text, page = shown(result)
    assert result.report().verdict in text and "<table>" in page and has_picture(page)
    assert "infidelity=<array of shape (41,)>" in repr(result)
    assert set(result._repr_mimebundle_(include=["text/plain"])) == {"text/plain"}
    assert set(result._repr_mimebundle_(exclude=["text/plain"])) == {"text/html"}


def test_text_of_shapes_and_groups_is_escaped():
    @attrs.frozen
    class Marked(seqlang.Shape):
        name = MARKUP

        def envelope(self, x):
            return 1 + 0 * x

    pulse = seqlang.pulse(1.0, 0.0, Marked(), group=seqlang.Group(MARKUP))
    page = seqlang.Schedule(pulse)._repr_html_()
    assert "<script" not in page and page.count("&lt;script&gt;") == 3 and has_picture(page)


@attrs.frozen(kw_only=True)
class Huge(seqlang.Result):
    values: object

    def report(self):
        table = seqlang.Table([MARKUP], [[MARKUP * 100]] * 100_000, MARKUP)
        return seqlang.Report(f'">{MARKUP}', {MARKUP: MARKUP}, [table], [MARKUP])

    def draw(self, figure):
        figure.add_subplot()


def test_a_huge_report_is_cut_and_escaped():
    result = Huge(values=tuple(range(10**6)), model=MARKUP)
    text, page = shown(result)
    assert "<script" not in page and "stops at 100 rows" in page and has_picture(page)
    assert len(page) < 200_000 and len(text) < 6000 and len(repr(result)) < 200


def test_a_result_that_only_has_fields():
    @attrs.frozen(kw_only=True)
    class Bare(seqlang.Result):
        count: int
        values: object

    text, page = shown(Bare(count=3, values=np.zeros((2000, 2000))))
    assert "<td>count</td><td>3</td>" in page and "<img" not in page and len(text) < 500


@pytest.mark.parametrize(("method", "said"), [("draw", "no picture"), ("report", "no table")])
def test_a_fault_in_a_plugin_is_shown_and_not_raised(method, said):
    def fail(*_):
        raise RuntimeError(MARKUP)

    _, page = shown(type("Faulty", (seqlang.Result,), {method: fail})())
    assert f"{said}: RuntimeError: &lt;script" in page and "<script" not in page
