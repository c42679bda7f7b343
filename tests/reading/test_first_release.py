"""A sound file that the first release read still gives the same systems and values."""

import json

import pytest
from helpers import DATA
from sound_files import KINDS, reading_of

STORED = json.loads((DATA / "first-release-reads.json").read_text())


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_file_is_read_as_it_was(kind):
    was_read = {seed: digest for seed, digest in enumerate(STORED[kind]) if digest}
    assert len(was_read) >= 5
    assert {seed: reading_of(kind, seed, ".") for seed in was_read} == was_read
