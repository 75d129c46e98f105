"""`turnback completion`.

Each shell's script only hands over the line as far as the cursor, so one piece of code completes for all of
them, and a script that was saved stays right after an upgrade. The answer is the line `files`, which leaves
the word to the shell, or else the line `words` and then a line for each.
"""

import shlex
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from turnback.cli.shorthand.forms import FORMS

SCRIPTS = {
    "bash": r"""
_turnback() {
    local kind word
    COMPREPLY=()
    {
        read -r kind
        while IFS= read -r word; do COMPREPLY+=("$word"); done
    } < <("${1/#\~/$HOME}" completion bash --line="${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
    [ "$kind" = files ] || compopt +o default 2>/dev/null
    return 0
}
complete -o default -F _turnback turnback
""",
    "zsh": r"""
#compdef turnback
_turnback() {
    local -a answer
    local line="${words[1,CURRENT-1]} $QIPREFIX$PREFIX"
    answer=("${(@f)$(${(Q)~words[1]} completion zsh --line="$line" 2>/dev/null)}")
    compset -P 1 '--*='
    if [[ $answer[1] == files ]]; then
        _files
    else
        shift answer
        _describe -V turnback answer
    fi
}
if [[ $funcstack[1] == _turnback ]]; then _turnback "$@"; else compdef _turnback turnback; fi
""",
    "fish": r"""
function __turnback_complete
    set -l program (commandline -opc)[1]
    set -l line (commandline -cp | string collect)
    set -l answer ($program completion fish --line="$line" 2>/dev/null)
    set -l word (commandline -ct)
    set -l flag (string match -r -- '^--[^=]*=' "$word")
    if test "$answer[1]" = files
        set answer files (__fish_complete_path (string replace -r -- '^--[^=]*=' '' "$word"))
    end
    string join \n -- "$flag"$answer[2..]
end
complete --command turnback --no-files --keep-order --arguments '(__turnback_complete)'
""",
}
# Bash shows no meanings.
BEFORE_MEANING = {"zsh": ":", "fish": "\t"}
# These take a file or something else, so they are not typed as paths.
MAY_BE_FILES = ("SCENARIO", "PATH_OR_URL")

# Words with their meanings. None stands for the names of files.
Offer = Mapping[str, str] | None


def completion(
    context: typer.Context,
    shell: Annotated[Literal["bash", "zsh", "fish"], typer.Argument(metavar="SHELL", help="Your shell.")],
    line: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Print what may complete this line. The script gives this."),
    ] = None,
) -> None:
    """Print a script with which a shell completes commands, flags, choices, files and events in words.

    In ~/.bashrc: eval "$(turnback completion bash)"

    In ~/.zshrc, after compinit: eval "$(turnback completion zsh)"

    In ~/.config/fish/config.fish: turnback completion fish | source
    """
    if line is None:
        print(SCRIPTS[shell].strip())
        return
    *before, begun = _words(line)[1:] or [""]
    if begun.startswith("--") and "=" in begun:
        flag, _, begun = begun.partition("=")
        before.append(flag)
    offer = _offer(context.find_root().command, before, begun)
    print("files" if offer is None else "words")
    for word, meaning in (offer or {}).items():
        if word.startswith(begun):
            between = BEFORE_MEANING.get(shell)
            print(f"{word}{between}{meaning}" if between and meaning else word)


def _words(line: str) -> list[str]:
    """The last is the one under the cursor. It may be empty, or within quotes that are not yet closed."""
    for closing in ("", "'", '"'):
        # A further letter makes a word of nothing, and gives a last backslash something to escape.
        with suppress(ValueError):
            *before, last = shlex.split(f"{line}_{closing}")
            return [*before, last[:-1]]
    return []


def _offer(command: Any, before: list[str], begun: str) -> Offer:
    if below := getattr(command, "commands", None):
        if before:
            return _offer(below[before[0]], before[1:], begun) if before[0] in below else {}
        if begun.startswith("-"):
            return _flags(command)
        return {name: _first_line(each.short_help or each.help) for name, each in below.items()}
    place, option = _position(command, before)
    if option:
        return _values(option)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    is_full = place >= len(arguments) and all(each.nargs == 1 for each in arguments)
    if (begun.startswith("-") or is_full) and "--" not in before:
        return _flags(command)
    if is_full:
        return {}
    argument = arguments[min(place, len(arguments) - 1)]
    if argument.metavar == "WORDS":
        return FORMS if place < len(arguments) else {}
    return _values(argument)


def _position(command: Any, before: list[str]) -> tuple[int, Any]:
    """How many arguments have been given, and any option that still lacks its value."""
    valued = {name: each for each in _options(command) if not each.is_flag for name in each.opts}
    place, option = 0, None
    for word in before:
        place += not option and not word.startswith("-")
        option = None if option else valued.get(word)
    return place, option


def _options(command: Any) -> list[Any]:
    return [each for each in command.params if each.param_type_name == "option" and not each.hidden]


def _flags(command: Any) -> dict[str, str]:
    flags = {
        name: _first_line(each.help)
        for each in _options(command)
        for name in (*each.opts, *each.secondary_opts)
    }
    return flags | {"--help": "Show how it is used."}


def _values(parameter: Any) -> Offer:
    kind, metavar = parameter.type_descriptor, parameter.metavar or ""
    if Path in (kind.annotation, *get_args(kind.annotation)) or metavar in MAY_BE_FILES:
        return None
    choices = kind.choices or (metavar.split("|") if "|" in metavar else ())
    return dict.fromkeys(map(str, choices), "")


def _first_line(text: str | None) -> str:
    return (text or "").partition("\n")[0]
