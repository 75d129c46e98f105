"""What an import assumed and what it left out, for the person who ran it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from turnback.formats.words import counted

EXAMPLES = 3


class NoteList:
    """Sentences in the order first met. A finding that recurs takes one line, with a few examples."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._examples: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._topics: dict[str, str] = {}

    def say(self, sentence: str, topic: str = "") -> None:
        self._counts[sentence, ""] += 1
        self._topics[topic] = sentence

    def withdraw(self, topic: str) -> str:
        """Takes back what was said on a topic, for a later step that knows better, and returns it."""
        sentence = self._topics.pop(topic, "")
        del self._counts[sentence, ""]
        return sentence

    def count(self, finding: str, noun: str, example: str, *, name_all: bool = False) -> None:
        """`name_all` is for what the person can act on only one by one."""
        self._counts[finding, noun] += 1
        examples = self._examples[finding, noun]
        if name_all or len(examples) < EXAMPLES:
            examples.append(example)

    def __iter__(self) -> Iterator[str]:
        for (words, noun), number in self._counts.items():
            if noun:
                named = self._examples[words, noun]
                examples = ", ".join(named + ["..."] * (number > len(named)))
                yield f"{words}: {counted(number, noun)} ({examples})."
            else:
                yield words


@dataclass(frozen=True)
class ImportNotes:
    assumed: NoteList = field(default_factory=NoteList)
    left_out: NoteList = field(default_factory=NoteList)

    def add(self, others: "ImportNotes") -> None:
        for mine, theirs in ((self.assumed, others.assumed), (self.left_out, others.left_out)):
            for sentence in theirs:
                mine.say(sentence)
