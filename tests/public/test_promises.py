"""A program written against a release keeps working."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.manual import ROOT
from tests.public.promises import FOLDER, breaks, offered, promised
from tests.public.surface import SURFACES


@pytest.mark.parametrize("surface", SURFACES)
def test_what_was_promised_is_still_offered(surface):
    assert list(breaks(promised(surface), offered(surface))) == []


@pytest.mark.parametrize("surface", SURFACES)
def test_nothing_becomes_public_unnoticed(surface):
    assert offered(surface) == promised(surface), "if this is meant to be public for good, run `make public`"


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("1:a! 2:b c", []),
        ("1:a 2:b 3:d c e", []),
        ("1:a! c", ["f() has lost 2:b"]),
        ("1:a! 2:d 3:b c", ["f() has lost 2:b"]),
        ("1:a! 2:b c!", ["f() now needs c"]),
        ("1:a! 2:b c e!", ["f() now needs e"]),
        (None, ["f() is gone"]),
    ],
)
def test_only_a_change_that_could_stop_a_program_is_a_break(now, broken):
    today = {} if now is None else {"f()": now.split(), "g()": ["1:x!"]}
    assert list(breaks({"f()": ["1:a!", "2:b", "c"]}, today)) == broken


def buf_breaking(protos):
    command = [
        Path(sysconfig.get_path("scripts")) / "buf",
        "breaking",
        protos,
        "--against",
        FOLDER / "api.binpb",
    ]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_api_is_compatible_with_its_image():
    result = buf_breaking(ROOT / "proto")
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_renamed_field_breaks_the_api(tmp_path):
    plan = shutil.copytree(ROOT / "proto", tmp_path / "proto") / "turnback/v1/plan.proto"
    plan.write_text(plan.read_text(encoding="utf-8").replace(" unit_ids ", " units "), encoding="utf-8")
    result = buf_breaking(tmp_path / "proto")
    assert result.returncode != 0
    assert 'changed name from "unit_ids" to "units"' in result.stdout
