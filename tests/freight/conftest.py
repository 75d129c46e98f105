import pytest

from turnback.freight import prepare


@pytest.fixture(autouse=True, scope="session")
def compiled_engine():
    prepare()
