import gzip
import json
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from tests.dispatch.internals import draw
from tests.dispatch.problems import as_json, due, run, single_line
from turnback.cli.main import app
from turnback.dispatch import Problem, check, solve
from turnback.formats.dispatch.files import read_answer, read_problem
from turnback.railway import InputError

PASSING = due([run((10, "a"), (5, "b", "c"), (10, "d")), run((10, "d"), (5, "b", "c"), (10, "a"))], 25, 20)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.json").write_text(as_json(PASSING))


def dispatch(*words):
    return CliRunner().invoke(app, ["dispatch", "problem.json", *words])


def test_it_writes_an_answer_that_it_can_check_draw_and_start_from():
    assert dispatch("--output", "answer.json").stdout == "2 trains, cost 5 (proven best)\n"
    events, cost = read_answer("answer.json")
    assert (check(PASSING, events), cost) == ([], 5)
    assert dispatch("--check", "answer.json", "--svg", "answer.svg").stdout == "2 trains, cost 5 (valid)\n"
    assert "2 trains at a cost of 5" in Path("answer.svg").read_text()
    assert dispatch("--start", "answer.json", "--output", "answer.json").exit_code == 0
    assert sorted(each.name for each in Path().iterdir()) == ["answer.json", "answer.svg", "problem.json"]


def test_a_wrong_answer_exits_with_1_and_a_wrong_start_with_2():
    dispatch("--output", "answer.json")
    answer = json.loads(Path("answer.json").read_text())
    Path("cost.json").write_text(json.dumps(answer | {"objective_value": 4}))
    Path("short.json").write_text(json.dumps(answer | {"events": answer["events"][:-1]}))
    cost, short = dispatch("--check", "cost.json"), dispatch("--check", "short.json")
    assert (cost.exit_code, cost.stdout) == (1, "objective_value is 4, but the events cost 5\n")
    assert short.exit_code == 1 and "does not reach its exit" in short.stdout
    assert dispatch("--start", "short.json", "--output", "answer.json").exit_code == 2


def test_with_no_answer_it_exits_with_1_and_writes_nothing():
    trains = [run((1, "a"), (1, "b"), stands=True), run((1, "b"), (1, "a"), stands=True)]
    Path("problem.json").write_text(as_json(Problem(trains)))
    result = dispatch("--output", "answer.json", "--budget", "0.1")
    assert result.exit_code == 1 and "no answer was found in time" in result.stderr
    assert not Path("answer.json").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "give either --output"),
        (("--output", "problem.json"), "would overwrite this input"),
        (("--output", "a.json", "--svg", "a.json"), "would overwrite this input"),
        (("--output", "nowhere/a.json"), "in a folder that exists"),
        (("--output", "a.json", "--budget", "0"), "budget must be above 0"),
    ],
)
def test_bad_arguments_exit_with_2(words, cause):
    result = dispatch(*words)
    assert result.exit_code == 2 and cause in result.stderr


def test_an_interrupted_search_leaves_its_best_answer():
    Path("problem.json").write_text(as_json(problem := single_line(1)))
    words = ["dispatch", "problem.json", "--budget", "600", "--threads", "1", "--output", "answer.json"]
    program, piped = Path(sys.executable).with_name("turnback"), subprocess.PIPE
    with subprocess.Popen([program, *words], stdout=piped, stderr=piped, text=True) as process:
        assert "cost" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        said, _ = process.communicate()
    events, cost = read_answer("answer.json")
    assert (process.returncode, check(problem, events)) == (0, []) and f"cost {cost:,}" in said


def test_a_problem_may_be_gzipped_and_have_nulls_and_whole_fractions():
    text = as_json(PASSING).replace('"min_duration": 10', '"min_duration": 10.0, "start_ub": null')
    Path("problem.json").write_bytes(gzip.compress(text.encode("utf-16")))
    assert as_json(read_problem("problem.json")) == as_json(PASSING)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" ", "the file is empty"),
        (b'{"trains": [}', "not JSON at line 1"),
        (b"[]", "the file must be an object"),
        (b"{}", "the file has no trains"),
        (b'{"trains": [{}]}', r"trains\[0\] must be a list"),
        (b'{"trains": [[{}, {"min_duraton": 1}]]}', r"trains\[0\]\[1\] has an .* mean 'min_duration'"),
        (b'{"trains": [[{"start_lb": 1, "start_lb": 2}]]}', "has start_lb twice"),
        (
            b'{"trains": [[{"start_lb": "1"}]]}',
            r"trains\[0\]\[0\].start_lb must be a whole number .* not '1'",
        ),
        (b'{"trains": [[{"start_lb": NaN}]]}', "start_lb must be a whole number"),
        (b'{"trains": [[{"resources": [{}]}]]}', r"trains\[0\]\[0\].resources\[0\] has no resource"),
        (b'{"trains": [], "objective": [{"type": "x", "train": 0, "operation": 0}]}', r"\[0\].type must be"),
        (gzip.compress(b"{}")[:-6], "damaged or cut short"),
        (gzip.compress(b" " * (2**26 + 1), 1), "more than the limit of 64 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_file_is_refused_with_its_place(content, cause):
    Path("problem.json").write_bytes(content)
    with pytest.raises(InputError, match=f"^problem.json: .*{cause}"):
        read_problem("problem.json")


def test_the_drawing_names_resources_in_their_order_along_the_line_and_as_plain_text():
    names = ["<b>&", "$x$", "far"]
    problem = due([run(*((10, name) for name in names))], 0)
    texts = ElementTree.fromstring(draw(problem, solve(problem))).iter("{http://www.w3.org/2000/svg}text")
    heights = {each.text: float(each.get("y")) for each in texts if each.text in names}
    assert sorted(heights, key=heights.get, reverse=True) == names
    assert "0 trains" in draw(Problem([]), solve(Problem([])))
