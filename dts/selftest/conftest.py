import pytest

from framework.cleanup import Scope


@pytest.fixture
def scope():
    with Scope() as opened:
        yield opened
