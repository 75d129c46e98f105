import pytest

from turnback.dispatch import prepare


@pytest.fixture(autouse=True, scope="session")
def compiled_engine():
    prepare()
