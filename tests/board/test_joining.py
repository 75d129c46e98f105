"""The board's modules reach the browser as one, and still behave as modules."""

import pytest

from tests.board.internals import joined_module, scenario_message
from tests.board.pages import board_url
from tests.tiny import tiny

SOURCES = {
    "main.js": 'import {\n  next,\n} from "./a/one.js";\nimport * as two from "./two.js";\n'
    "const count = 10;\nexport const seen = [next(), two.again(), count];\n",
    "a/one.js": "let count = 0;\nexport function next() {\n  return ++count;\n}\n",
    "two.js": 'import { next } from "./a/one.js";\nexport const again = () => next();\n',
    "unused.js": "throw new Error();\n",
}


def test_each_module_runs_once_and_keeps_its_own_names(open_tab):
    load = "(text) => import(`data:text/javascript,${encodeURIComponent(text)}`).then((it) => it.modules)"
    modules = open_tab("about:blank").evaluate(load, joined_module("main.js", SOURCES))
    assert modules["main.js"] == {"seen": [1, 2, 10]}


@pytest.mark.parametrize(
    "line",
    [
        "export let count = 0;",
        'import { next as other } from "./a/one.js";',
        'import { count } from "./a/one.js";',
        'const one = import("./a/one.js");',
    ],
)
def test_a_form_that_would_change_its_meaning_is_refused(line):
    with pytest.raises(ValueError, match=r"two\.js cannot be joined"):
        joined_module("main.js", SOURCES | {"two.js": f"{line}\n"})


def test_modules_may_not_import_each_other():
    with pytest.raises(ValueError, match="imports itself"):
        joined_module("main.js", SOURCES | {"a/one.js": 'import { again } from "../two.js";\n'})


def test_the_board_opens_with_one_script_and_one_style_sheet(open_tab, server, client, scenario_id):
    client.load(scenario_message(tiny(id=scenario_id)))
    page = open_tab(board_url(server, scenario_id))
    page.get_by_role("gridcell").first.wait_for()
    urls = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    files = [url.rpartition("/")[2] for url in urls if url.endswith((".js", ".css"))]
    assert sorted(files) == ["main.css", "main.js"]
