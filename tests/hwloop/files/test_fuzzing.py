"""A short, seeded run of the fuzzer on each reader."""

from itertools import islice

import pytest

from tests.hwloop.files.fuzzing import READERS, trials


@pytest.mark.filterwarnings("ignore:.*created on Python 2")
@pytest.mark.parametrize("reader", READERS)
def test_a_damaged_file_gives_a_result_or_a_clear_error(tmp_path, reader):
    assert set(islice(trials(reader, tmp_path, seed=0), 100)) == {True, False}
