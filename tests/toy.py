"""A made-up language and tiny random encoders, so that tests can train real models in seconds."""

import random
from pathlib import Path

NOUNS = ["cat", "dog", "bird", "fox", "owl", "goat", "mole", "crab"]
VERBS = ["chase", "follow", "greet", "watch"]
ADJECTIVES = ["red", "small", "old"]

SETTINGS = [
    *("affix_size=4", "tagger_size=24", "arc_size=24", "label_size=12", "dropout=0", "window=32"),
    *("segmenter_size=16", "segmenter_buckets=512", "segmenter_epochs=30", "batch_size=120"),
    *("encoder_lr=0.006", "head_lr=0.01", "precision=fp32", "device=cpu", "epochs=8"),
]
FROZEN_SETTINGS = [
    *("encoder_layers=1", "light_layers=1", "light_size=24", "adapter_size=4", "affix_size=8", "window=32"),
    *("tagger_size=24", "arc_size=24", "label_size=12", "dropout=0", "segmenter_size=16"),
    *("segmenter_buckets=512", "batch_size=120", "head_lr=0.01", "precision=fp32", "device=cpu"),
]
_CYRILLIC = str.maketrans("abcdefghijklmnopqrstuvwxyzT", "абцдефгхийклмнопярстувшжызТ")


def _words(chance):
    """(name, form, lemma, UPOS, head's name, relation) for each word."""

    def phrase(name, head, relation, article=True):
        lemma = chance.choice(NOUNS)
        adjective = chance.choice(ADJECTIVES)
        return [
            *[(None, "the", "the", "DET", name, "det")] * article,
            *[(None, adjective, adjective, "ADJ", name, "amod")] * (chance.random() < 0.4),
            (name, lemma + chance.choice(["", "s"]), lemma, "NOUN", head, relation),
        ]

    verb = chance.choice(VERBS)
    words = phrase("subject", "verb", "nsubj")
    if chance.random() < 0.3:
        words += [(None, "do", "do", "AUX", "verb", "aux"), (None, "n't", "not", "PART", "verb", "advmod")]
    words += [("verb", verb, verb, "VERB", "top", "root"), *phrase("object", "verb", "obj")]
    if chance.random() < 0.25:
        words += [(None, "and", "and", "CCONJ", "other", "cc"), *phrase("other", "object", "conj")]
    elif chance.random() < 0.4:  # `now` hangs on the verb and the last phrase on the object, so they cross.
        words += [(None, "now", "now", "ADV", "verb", "advmod")] * (chance.random() < 0.6)
        words += [(None, "de", "de", "ADP", "owner", "case"), (None, "le", "le", "DET", "owner", "det")]
        words += phrase("owner", "object", "nmod", article=False)
    return [*words, (None, ".", ".", "PUNCT", "verb", "punct")]


def sentence(chance, number):
    words = _words(chance)
    places = {word[0]: place for place, word in enumerate(words, 1)} | {"top": 0}
    lines = [f"# sent_id = toy-{number}"]
    for place, (name, form, lemma, upos, head, relation) in enumerate(words, 1):
        if token := {"do": "don't", "de": "du"}.get(form):
            lines.append(f"{place}-{place + 1}\t{token}" + "\t_" * 8)
        feats = f"Number={'Sing' if form == lemma else 'Plur'}" if upos == "NOUN" else "_"
        deps = f"{places['verb']}:obj|" * (name == "other") + f"{places[head]}:{relation}"
        misc = "SpaceAfter=No" if place == len(words) - 1 else "_"
        form = form.capitalize() if place == 1 else form
        row = place, form, lemma, upos, upos[:2], feats, places[head], relation, deps, misc
        lines.append("\t".join(map(str, row)))
    return "\n".join(lines) + "\n\n"


def in_cyrillic(text):
    """A second language: the same grammar in other letters. Of CoNLL-U, only the forms and lemmas change."""
    rows = [line.split("\t") for line in text.split("\n")]
    for row in rows:
        spelled = slice(1, 3) if len(row) > 1 else slice(0, 0 if row[0].startswith("#") else 1)
        row[spelled] = [cell.translate(_CYRILLIC) for cell in row[spelled]]
    return "\n".join(map("\t".join, rows))


def write_treebank(folder: Path, train=160, dev=30, code="xx"):
    folder.mkdir(parents=True, exist_ok=True)
    chance = random.Random(0)
    for split, size in (("train", train), ("dev", dev)):
        text = "".join(sentence(chance, f"{split}-{number}") for number in range(size))
        (folder / f"{code}_toy-ud-{split}.conllu").write_text(in_cyrillic(text) if code == "ru" else text)
    return folder


def write_encoder(folder: Path, kind="wordpiece"):
    """A one-layer encoder of the architecture that goes with that kind of tokenizer."""
    import torch
    import transformers
    from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors

    special = ["<s>", "<pad>", "</s>", "<unk>"]
    whole = [*NOUNS, *VERBS, *ADJECTIVES, "the", "and", "now", "do", "de", "le"]
    letters = list("abcdefghijklmnopqrstuvwxyzT.'")
    if kind == "wordpiece":
        names = [*special, *whole, *letters, *(f"##{letter}" for letter in letters)]
        tokenizer = Tokenizer(models.WordPiece({n: i for i, n in enumerate(names)}, unk_token="<unk>"))
        tokenizer.normalizer, tokenizer.pre_tokenizer = (
            normalizers.BertNormalizer(),
            pre_tokenizers.Whitespace(),
        )
    elif kind == "bpe":
        merges = list(dict.fromkeys((f"Ġ{word[:at]}", word[at]) for word in whole for at in range(len(word))))
        names = [*special, *sorted(pre_tokenizers.ByteLevel.alphabet()), *map("".join, merges)]
        tokenizer = Tokenizer(models.BPE({n: i for i, n in enumerate(names)}, merges))
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    else:
        names = [*special, "▁", *(f"▁{word}" for word in whole), *letters]
        tokenizer = Tokenizer(models.Unigram([(name, -1.0) for name in names], unk_id=3))
        tokenizer.pre_tokenizer = pre_tokenizers.Metaspace()
    tokenizer.post_processor = processors.TemplateProcessing(
        "<s> $A </s>", special_tokens=[("<s>", 0), ("</s>", 2)]
    )
    roles = dict(zip(("bos_token", "pad_token", "eos_token", "unk_token"), special, strict=True))
    transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer, **roles).save_pretrained(folder)
    config = transformers.AutoConfig.for_model(
        {"wordpiece": "bert", "bpe": "roberta", "sentencepiece": "xlm-roberta"}[kind],
        vocab_size=len(names),
        hidden_size=32,
        num_hidden_layers=1,
        num_attention_heads=4,
        intermediate_size=32,
        max_position_embeddings=40,
        pad_token_id=1,
    )
    torch.manual_seed(0)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder
