"""Long work says how long it will take, and work that is needlessly long is not chosen."""

import itertools

import pytest

import seqlang
from seqlang.forecast import announce, with_forecast
from seqlang_std.analyzers.fidelity import methods

CHAIN = "ising(n=12, Jz=50kHz) + offset(delta=1MHz)"


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(5, None), (34, "30 seconds"), (170, "3 minutes"), (11_000, "3 hours"), (1e9, "10,000 days")],
)
def test_the_time_is_given_to_one_digit(caplog, seconds, said):
    announce(seconds, "this")
    assert caplog.messages == ([f"note: this may take about {said}"] if said else [])


def test_the_pace_is_announced_once(caplog):
    seen, now = [], 0
    progress = with_forecast(lambda *step: seen.append(step), "the scan", lambda: now)
    for now in range(0, 400, 2):
        progress(now // 2, 200)
    assert caplog.messages == ["note: the rest of the scan may take about 7 minutes"]
    assert len(seen) == 200


def test_quick_stages_announce_nothing(caplog):
    progress = with_forecast(lambda done, total: None, "this", itertools.count(0, 0.01).__next__)
    for _, done in itertools.product(range(2000), range(10)):
        progress(done, 10)
    assert caplog.messages == []


@pytest.mark.parametrize("duration", ["800us", "20us"])
def test_long_delays_are_not_sampled_where_clusters_answer(monkeypatch, duration):
    monkeypatch.delattr(methods, "sampled_mismatch")
    found = seqlang.analyze("fidelity", f"XY8_staggered({duration})", tau="20ns", model=CHAIN)
    assert found.method == "clusters"


def test_sampling_for_many_hours_is_refused():
    with pytest.raises(seqlang.LimitError, match="out of reach"):
        seqlang.analyze(
            "fidelity", "XY8_staggered(80ms)", tau="20ns", model=CHAIN, method="sampling"
        )


@pytest.mark.parametrize(("name", "said"), [("fidelity", "minutes"), ("sweep", "41 points")])
def test_a_long_method_is_announced_before_it_starts(monkeypatch, caplog, name, said):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(methods, "sampled_mismatch", interrupt)
    with pytest.raises(KeyboardInterrupt):
        seqlang.analyze(name, "XY8_staggered(800us)", tau="20ns", model=CHAIN, method="sampling")
    (message,) = caplog.messages
    assert said in message
