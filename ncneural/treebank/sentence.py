"""A CoNLL-U sentence, held as the strings that were read so that it writes back byte for byte."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields


@dataclass(slots=True)
class Row:
    """One line of ten columns: a word, a multiword token's range, or an empty node."""

    id: str
    form: str
    lemma: str = "_"
    upos: str = "_"
    xpos: str = "_"
    feats: str = "_"
    head: str = "_"
    deprel: str = "_"
    deps: str = "_"
    misc: str = "_"

    @property
    def is_word(self) -> bool:
        return self.id.isdigit()

    @property
    def is_range(self) -> bool:
        return "-" in self.id

    @property
    def space_after(self) -> bool:
        return "SpaceAfter=No" not in self.misc.split("|")

    @property
    def basic_arcs(self) -> list[tuple[int, str]]:
        """The (head, relation) in HEAD and DEPREL, unless HEAD is `_`."""
        return [] if self.head == "_" else [(int(self.head), self.deprel)]

    @property
    def enhanced_arcs(self) -> list[tuple[int, str]]:
        """Each (head, relation) in DEPS but those from empty nodes. The reader does not check these heads."""
        items = (item.partition(":") for item in self.deps.split("|"))
        return [(int(head), label) for head, _, label in items if head.isdecimal()]

    def get_misc(self, key: str) -> str | None:
        prefix = f"{key}="
        return next((item[len(prefix) :] for item in self.misc.split("|") if item.startswith(prefix)), None)


COLUMNS = tuple(column.name for column in fields(Row))


@dataclass(slots=True)
class Sentence:
    """Comment lines (each with its `#`) and rows. `source` and `line` say where its first line was read."""

    rows: list[Row]
    comments: list[str] = field(default_factory=list)
    source: str = ""
    line: int = 0
    #: For a sentence cut from raw text: each token's (start, end) in the input's characters.
    offsets: list[tuple[int, int]] | None = None
    #: The columns of CoNLL-U Plus that its rows hold in MISC.
    extra_columns: tuple[str, ...] = ()

    @property
    def words(self) -> list[Row]:
        return [row for row in self.rows if row.is_word]

    @property
    def heads(self) -> list[int | None]:
        """The head of each word, 0 for the root and None where HEAD is `_`."""
        return [None if word.head == "_" else int(word.head) for word in self.words]

    @property
    def where(self) -> str:
        """The sentence's place, for the start of an error message."""
        name = self.get_meta("sent_id")
        parts = [self.source, self.line and f"line {self.line}", name and f"sentence {name}"]
        return ", ".join(part for part in parts if part) or "the sentence"

    def tokens(self) -> Iterator[tuple[Row, list[Row]]]:
        """Each surface token with its words: a range with several, or a word with itself."""
        rows = (row for row in self.rows if row.is_word or row.is_range)
        for row in rows:
            if row.is_range:
                first, last = map(int, row.id.split("-"))
                yield row, [next(rows) for _ in range(first, last + 1)]
            else:
                yield row, [row]

    def get_meta(self, key: str) -> str | None:
        return get_meta(self.comments, key)

    def set_meta(self, key: str, value: str) -> None:
        set_meta(self.comments, key, value)


def get_meta(comments: list[str], key: str) -> str | None:
    """The value of the comment `# key = value`."""
    for comment in comments:
        name, equals, value = comment[1:].partition("=")
        if equals and name.strip() == key:
            return value.strip()
    return None


def set_meta(comments: list[str], key: str, value: str) -> None:
    line = f"# {key} = {value}"
    for index, comment in enumerate(comments):
        if comment[1:].partition("=")[0].strip() == key:
            comments[index] = line
            return
    comments.append(line)
