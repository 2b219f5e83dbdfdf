"""Writes an English inflection lexicon for `ncneural train lexicon=FILE`, from WordNet 3.0.

    apt-get download wordnet-base && dpkg -x wordnet-base*.deb wordnet
    python recipes/english_lexicon.py wordnet english.tsv

WordNet lists lemmas and irregular forms. The regular forms are spelt here by rule.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from english_wordnet import PARTS, WordNet, read_arguments


def with_s(lemma: str) -> list[str]:
    if re.search(r"[^aeiou]y$", lemma):
        return [lemma[:-1] + "ies"]
    if lemma.endswith(("o", "ch")):  # heroes and pianos, churches and stomachs
        return [lemma + "es", lemma + "s"]
    return [lemma + ("es" if lemma.endswith(("s", "x", "z", "sh")) else "s")]


def with_ending(lemma: str, ending: str) -> list[str]:
    """For -ed, -er, -est and -ing. A consonant that must double does; one that may, gives both spellings."""
    if ending == "ing" and lemma.endswith(("ee", "oe", "ye")):
        return [lemma + ending]
    if lemma.endswith("e"):
        return [lemma[:-1] + ending]
    if ending != "ing" and re.search(r"[^aeiou]y$", lemma):
        return [lemma[:-1] + "i" + ending]
    if re.fullmatch(r"(?:[^aeiouy]|qu)*[aeiou][^aeiouwxy]", lemma):
        return [lemma + lemma[-1] + ending]
    may_double = re.search(r"[^aeiou][aeiou][lpt]$", lemma)
    return [lemma + ending, *([lemma + lemma[-1] + ending] if may_double else [])]


def regular_forms(lemma: str, part: str) -> dict[str, list[str]]:
    if part == "noun":
        foreign = {"man": "men", "sis": "ses"}.get(lemma[-3:])
        return {"N;SG": [lemma], "N;PL": with_s(lemma) + ([lemma[:-3] + foreign] if foreign else [])}
    if part == "verb":
        past, present = with_ending(lemma, "ed"), with_ending(lemma, "ing")
        return {"V;NFIN": [lemma], "V;PRS;3;SG": with_s(lemma), "V;PST": past, "V;V.PTCP;PRS": present}
    name = part.upper()
    if len(re.findall(r"[aeiouy]+", lemma.removesuffix("e"))) > 3:
        return {name: [lemma]}
    return {
        name: [lemma],
        f"{name};CMPR": with_ending(lemma, "er"),
        f"{name};SPRL": with_ending(lemma, "est"),
    }


def irregular_tag(form: str, part: str) -> str:
    """WordNet does not say which form an irregular one is, nor tell a past tense from a participle."""
    if part == "noun":
        return "N;PL"
    if part == "verb":
        return "V;V.PTCP;PRS" if form.endswith("ing") else "V;PRS;3;SG" if form.endswith("s") else "V;PST"
    return part.upper() + (";SPRL" if form.endswith("st") else ";CMPR")


def entries(wordnet: WordNet, part: str) -> Iterator[tuple[str, str, str]]:
    """Where two lemmas share a form and a tag, as `leaf` and `leave` do, a much commoner one takes it."""
    counts, rivals = wordnet.counts(part), defaultdict(list)
    for form, lemma in wordnet.exceptions(part):
        rivals[form, irregular_tag(form, part)].append(lemma)
    irregular = {(lemma, tag) for (_, tag), lemmas in rivals.items() for lemma in lemmas}
    listed = {key: list(lemmas) for key, lemmas in rivals.items()}
    for lemma in wordnet.lemmas(part):
        for tag, forms in regular_forms(lemma, part).items():
            for form in forms:
                if tag != "N;PL" or counts[form] <= counts[lemma]:  # `physics` is no plural.
                    rivals[form, tag].append(lemma)
    for (form, tag), lemmas in sorted(rivals.items()):
        # `singed` is no form of `sing`, which has an irregular past.
        own = [one for one in lemmas if (one, tag) not in irregular or one in listed.get((form, tag), ())]
        most = max(counts[lemma] for lemma in own or lemmas)
        # A noun's rival is mostly a rare spelling, as `lense` is; a verb's is another verb, as `rout` is.
        least = most / 3 - 2 if part == "verb" else most
        yield from ((lemma, form, tag) for lemma in dict.fromkeys(own or lemmas) if counts[lemma] >= least)


def main() -> None:
    wordnet, output = read_arguments(__doc__)
    credit = ["Derived from WordNet 3.0, with regular forms added by rule.", "", *wordnet.notice()]
    lines = [f"# {line}".rstrip() for line in credit]
    lines += ["\t".join(entry) for part in PARTS for entry in entries(wordnet, part)]
    lines.append("do\t'd\tV;PST")  # As in `Where'd you go?`, which neither WordNet nor the treebanks have.
    output.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
