import os
import shutil

import pytest

from tests.deploy.files import DEPLOY, SCRIPTS, output_of, program
from tests.serving import environment
from tests.store.conftest import database, postgres  # noqa: F401


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    """A copy of deploy/ in which make-secrets has run."""
    program("openssl")
    folder = tmp_path_factory.mktemp("prepared") / "deploy"
    shutil.copytree(DEPLOY, folder, ignore=shutil.ignore_patterns("secrets"))
    output_of(folder / "make-secrets", env=environment(PATH=f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"))
    return folder
