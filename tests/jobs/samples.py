"""Inputs that hold all that one share hands on to the next."""

import gzip
import json

LINE = "The red cats don't chase the dog du owl.  The small fox greet the birds."
WIDE = f"{LINE} {LINE} The mole greet the rabbit."
TEXT = " \n" + "".join(LINE + gap for gap in ("\n\n", "\r\n\r\n  ", "\n", "\n\n\n\n", "\f", " \r\r") * 2)
#: With a sure end of a sentence in each line, and with none.
LONG_PARAGRAPHS = "\n".join([WIDE] * 16) + "\n\n" + "  ".join([LINE] * 70) + "\n\n" + LINE
_ROWS = "".join(f"{at}\t{form}" + "\t_" * 8 + "\n" for at, form in enumerate(LINE.split()[:7], 1))
CONLLU = "".join(
    f"{comments}{_ROWS}\n"
    for comments in ["", "# newdoc id = d\n", "", "# sent_id = 9\n", "# a note\n\n", "", "# newdoc\n", ""] * 2
)
_PLUS_ROWS = "".join(f"{form}\tO\n" for form in LINE.split()[:7])
PLUS = "# global.columns = FORM NER\n" + f"{_PLUS_ROWS}\n" * 30
CSV = (
    "id,text\n"
    + "".join(f'r{n},"{(LINE + chr(10) * 2) * (n % 4)}"\n' for n in range(12))
    + f"z,{LINE * 60}\n"
)
JSONL = "".join(json.dumps({"text": f"{LINE} " * (n % 3)}) + "\n" for n in range(12))


def write_files(folder):
    """Of several formats, for one output. The same CoNLL-U comes twice, so that its ids are taken."""
    contents = {"a.txt": TEXT, "b.conllu": CONLLU, "c.txt.gz": LONG_PARAGRAPHS, "d.conllu": CONLLU}
    for name, text in contents.items():
        (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return [folder / name for name in contents]
