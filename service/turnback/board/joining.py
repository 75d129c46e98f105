"""Joins a module or a style sheet with all that it imports, so that a browser needs one request for it.

Asked for one by one over HTTP/1.1, the board's sixty modules cost more than drawing the day. The sources stay
plain modules, and keep to the few forms of import and export that are read here.
"""

import json
import posixpath
import re
from collections.abc import Mapping

_IMPORT = re.compile(r'^import (?:\* as (\w+)|(\{[\w\s,]*\})) from "(\.[\w./-]+)";$', re.MULTILINE)
# Not `let`, as whoever imports a name is given its value once.
_EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function\*?) (\w+))", re.MULTILINE)
_OTHER_FORM = re.compile(r"^(?:import|export)\b.*|\bimport\(.*", re.MULTILINE)
_SHEET_IMPORT = re.compile(r'^@import "([\w./-]+)";$', re.MULTILINE)


def joined_module(name: str, sources: Mapping[str, str]) -> str:
    """Each module keeps a scope of its own. The whole exports `modules`, which has their exports by path."""
    scoped: dict[str, str] = {}

    def add(path: str, *importers: str) -> None:
        """After those that it imports, in the order in which a browser would run them."""
        if path in importers:
            raise ValueError(f"{path} cannot be joined, as it imports itself by way of {importers[0]}")
        if path not in scoped:
            for found in _IMPORT.finditer(sources[path]):
                add(_beside(path, found[3]), path, *importers)
            scoped[path] = _scoped(path, sources)

    add(name)
    return "export const modules = {};\n" + "".join(scoped.values())


def joined_sheet(name: str, sources: Mapping[str, str]) -> str:
    return _SHEET_IMPORT.sub(lambda found: sources[_beside(name, found[1])], sources[name])


def _scoped(path: str, sources: Mapping[str, str]) -> str:
    def taken(found: re.Match[str]) -> str:
        giver = _beside(path, found[3])
        names = {name.strip() for name in (found[2] or "").strip("{}").split(",")}
        if unknown := names - {"", *_EXPORT.findall(sources[giver])}:
            raise ValueError(f"{path} cannot be joined with {giver}, which exports no {min(unknown)!r}")
        return f"const {found[1] or found[2]} = modules[{json.dumps(giver)}];"

    body = _EXPORT.sub("", _IMPORT.sub(taken, sources[path]))
    if other := _OTHER_FORM.search(body):
        raise ValueError(f"{path} cannot be joined with the other modules, because of: {other[0]}")
    exports = ", ".join(_EXPORT.findall(sources[path]))
    return f"\nmodules[{json.dumps(path)}] = (function () {{\n{body}return {{ {exports} }};\n}})();\n"


def _beside(path: str, relative: str) -> str:
    return posixpath.normpath(f"{path}/../{relative}")
