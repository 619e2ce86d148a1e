"""The language, the analyzers and the formats pass arguments to plugins by one rule."""

import seqlang
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import ParameterType


def mixed(sequence: seqlang.Node, context: seqlang.Context, a: int = 1, *rest: int, b: int = 2):
    return sequence, context, a, rest, b


def test_a_user_gives_neither_the_sequence_nor_what_is_supplied():
    entry = Entry("transform", "mixed", "tests", mixed)
    assert [parameter.name for parameter in entry.options] == ["a", "rest", "b"]
    assert list(entry.supplied) == ["context"]


def test_values_reach_their_parameters_in_any_order_and_defaults_fill_the_rest():
    entry = Entry("transform", "mixed", "tests", mixed)
    assert entry.call_with({"context": "C"}, "S") == ("S", "C", 1, (), 2)
    values = {"b": 5, "rest": [3, 4], "context": "C"}
    assert entry.call_with(values, "S") == ("S", "C", 1, (3, 4), 5)


def test_the_released_name_of_a_parameter_type_works():
    from seqlang.registry.kinds import Kind

    choice = Kind("choice", words=("a", "b"))
    assert choice == ParameterType("choice", ("a", "b"))
    assert choice.words == choice.choices == ("a", "b")
