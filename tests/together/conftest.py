from tests.store.conftest import database, location, postgres  # noqa: F401
