"""The fuzzing harnesses on seeded mutations: a damaged file is read or refused."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fuzz.targets import HARNESSES

PIECES = st.binary(max_size=2) | st.sampled_from(
    [b'"', b";", b",", b"\n", b"total", b"unknown", b"..", b"-1", b"1e999", b"null", b"[]", b"2020"]
)


@pytest.mark.parametrize("name", HARNESSES)
@given(data=st.data())
def test_a_mutated_file_raises_nothing_but_input_errors(name, data):
    harness, seeds = HARNESSES[name]
    tokens = re.findall(rb"\w+|\W", data.draw(st.sampled_from(seeds)))
    for at, piece in data.draw(
        st.lists(st.tuples(st.integers(1, len(tokens) - 1), PIECES), max_size=3)
    ):
        tokens[at] = piece
    harness(b"".join(tokens))
