"""The generator of docs/reference. `make lint` checks that the pages themselves are current."""

import pytest

from reference import commands, tables
from reference.__main__ import refresh
from reference.markdown import Undocumented, table
from reference.protos import Field, read_api
from turnback.cli.shorthand.forms import FORMS

DEPOT = """syntax = "proto3";
package turnback.v1;

// A place for units.
message Depot {
  // Its roads, by name.
  map<string, int32> roads = 1;
  // Its length.
  optional double length_m = 2;
  // Who runs it.
  oneof keeper {
    // A company.
    string company = 3;
  }
}

// Not part of the API: only the store holds it.
message Kept {}
"""


def api_of(source, folder):
    (folder / "turnback").mkdir()
    (folder / "turnback/depot.proto").write_text(source, encoding="utf-8")
    return read_api(folder)


def test_each_field_is_read_with_its_own_comment_and_private_messages_are_left_out(tmp_path):
    (depot,) = api_of(DEPOT, tmp_path).definitions.values()
    assert (depot.comment, depot.oneofs) == ("A place for units.", {"keeper": "Who runs it."})
    assert depot.fields == [
        Field("roads", 1, "Its roads, by name.", "int32", "map from string to"),
        Field("length_m", 2, "Its length.", "double", "optional"),
        Field("company", 3, "A company.", "string", oneof="keeper"),
    ]


def test_a_field_with_no_comment_is_refused_with_its_line(tmp_path):
    with pytest.raises(Undocumented, match=r"depot\.proto:8: length_m has no comment"):
        api_of(DEPOT.replace("  // Its length.\n", ""), tmp_path)


def test_a_new_verb_needs_a_meaning_and_a_meaning_needs_its_verb(monkeypatch):
    monkeypatch.setitem(FORMS, "paint", "UNIT")
    with pytest.raises(Undocumented, match="say what paint means"):
        commands.commands_page()
    monkeypatch.undo()
    monkeypatch.delitem(FORMS, "time")
    with pytest.raises(Undocumented, match="has time, which no longer exists"):
        commands.commands_page()


def test_a_new_column_needs_a_meaning(monkeypatch):
    monkeypatch.setitem(tables.WRITTEN, "history", (*tables.WRITTEN["history"], "weather"))
    with pytest.raises(Undocumented, match="say what weather means in history"):
        tables.tables_page(read_api())


def test_a_cell_cannot_break_its_table_and_an_empty_column_is_left_out():
    rows = [("`on|off`", "", "Two\nlines")]
    assert table(("A", "B", "C"), rows) == "| A | C |\n|---|---|\n| `on\\|off` | Two lines |"


def test_a_check_names_a_stale_page_and_writes_nothing(tmp_path, capsys):
    assert refresh(tmp_path, {"tables.md": "old"}, check=False) == 0
    assert refresh(tmp_path, {"tables.md": "old"}, check=True) == 0
    assert refresh(tmp_path, {"tables.md": "new"}, check=True) == 1
    assert capsys.readouterr().err == "docs/reference/tables.md is out of date: run `make generate`\n"
    assert (tmp_path / "tables.md").read_text(encoding="utf-8") == "old"
