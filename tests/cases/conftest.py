import pytest

from running import Runner

pytest.register_assert_rewrite("resuming")


@pytest.fixture
def run(tmp_path):
    return Runner(tmp_path)
