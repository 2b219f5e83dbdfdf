"""Scores the lemmas of inflected nouns, verbs and adjectives whose forms training never saw.

python recipes/lemma_accuracy.py all-training-data.conllu en_ewt-ud-dev.conllu en_gum-ud-dev.conllu
"""

import argparse

import conllu

import ncneural
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Row

INFLECTED = {"NNS", "VBD", "VBG", "VBN", "VBZ", "JJR", "JJS"}


def given(words: list[Row], *, with_tags: bool) -> conllu.TokenList:
    columns = ("form", "upos", "xpos", "feats") if with_tags else ("form",)
    tokens = ({"id": int(word.id)} | {name: getattr(word, name) for name in columns} for word in words)
    return conllu.TokenList(list(map(conllu.Token, tokens)))


def share(pairs: list[tuple[Row, str]]) -> str:
    right = sum(word.lemma == lemma for word, lemma in pairs)
    return f"{right / max(1, len(pairs)):.1%} of {len(pairs)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("train")
    parser.add_argument("gold", nargs="+", help="English CoNLL-U files, with Penn tags in XPOS")
    parser.add_argument("--model")
    arguments = parser.parse_args()
    model = ncneural.load(arguments.model)
    seen = {word.form.lower() for sentence in read_conllu(arguments.train) for word in sentence.words}

    def counts(word: Row) -> bool:
        return (
            word.upos in ("NOUN", "VERB", "ADJ") and word.xpos in INFLECTED and word.form.lower() not in seen
        )

    for path in arguments.gold:
        sentences = [one.words for one in read_conllu(path) if any(map(counts, one.words))]
        gold = [word for words in sentences for word in words]
        for with_tags in (False, True):
            parsed = model.parse([given(words, with_tags=with_tags) for words in sentences], keep_heads=True)
            lemmas = [word["lemma"] for sentence in parsed for word in sentence]
            pairs = [pair for pair in zip(gold, lemmas, strict=True) if counts(pair[0])]
            plain = [pair for pair in pairs if "Typo" not in pair[0].feats and "Abbr" not in pair[0].feats]
            tags = "gold" if with_tags else "own"
            print(f"{path}, {tags} tags: {share(pairs)}; without typos and abbreviations {share(plain)}")


if __name__ == "__main__":
    main()
