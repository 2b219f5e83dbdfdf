"""The bundled model of many languages. One test fetches its encoder, and holds all that needs that."""

import json
import re
import zipfile
from pathlib import Path

import pytest

import ncneural
from ncneural.checkpoint.download import fetch_encoder
from ncneural.checkpoint.languages import read_languages
from ncneural.checkpoint.locate import find_checkpoint, model_for
from ncneural.errors import InputError
from tests.test_bundled_labels import PERSONAL

FOLDER = find_checkpoint("multilingual")
#: Each text, and its sentences' words. A star marks the root.
TEXTS = {
    "de": ("Wir kommen am 3. Mai, z. B. mit Dr. Kern. Er wartet.",
           "Wir *kommen an dem 3. Mai , z. B. mit Dr. Kern .|Er *wartet ."),
    "es": ("Dámelo ahora, por favor. Vamos al mercado.",
           "*Da me lo ahora , por favor .|*Vamos a el mercado ."),
    "ru": ("Мы ждали долго, т. е. почти час. Пошёл дождь.",
           "Мы *ждали долго , т. е. почти час .|*Пошёл дождь ."),
    "zh": ("我喜欢喝咖啡。你有时间吗？", "我 *喜欢 喝 咖啡 。|你 *有 时间 吗 ？"),
    "hi": ("मेरी बहन किताब पढ़ रही है। वह खुश है।", "मेरी बहन किताब *पढ़ रही है ।|वह *खुश है ।"),
    "ar": ("هل تحب القراءة؟ ذهب الولد إلى المدرسة.", "هل *تحب القراءة ؟|*ذهب الولد إلى المدرسة ."),
    "he": ("הילדים הלכו לבית הספר.", "ה ילדים *הלכו ל בית ה ספר ."),
    "en": ("The ferry left early. We didn't mind.", "The ferry *left early .|We did n't *mind ."),
}  # fmt: skip


def words(sentence):
    return [word for word in sentence if isinstance(word["id"], int)]


def test_it_parses_ordinary_sentences_and_detects_their_languages(run_cli):
    try:
        fetch_encoder(read_languages(FOLDER).source)
    except InputError as error:
        pytest.skip(f"the Hugging Face Hub is out of reach: {error}")
    parser = ncneural.load(language="de")
    (sentence,) = parser.parse("Der Hund, den ich gestern sah, schläft.")
    tree = [(word["head"], word["deprel"]) for word in sentence if word["upos"] != "PUNCT"]
    assert tree == [
        (2, "det"),
        (9, "nsubj"),
        (7, "obj"),
        (7, "nsubj"),
        (7, "advmod"),
        (2, "acl:relcl"),
        (0, "root"),
    ]

    found = {}
    for one in parser.parse("\n\n".join(text for text, _ in TEXTS.values()), language="auto"):
        marked = " ".join("*" * (word["head"] == 0) + word["form"] for word in words(one))
        found.setdefault(one.metadata["lang"], []).append(marked)
    assert found == {code: expected.split("|") for code, (_, expected) in TEXTS.items()}

    readme = (Path(__file__).parents[1] / "README.md").read_text()
    text, options, shown = re.search(r'```text\n\$ echo "(.*)" \| ncneural (.*)\n([^`]*)', readme).groups()
    assert run_cli(*options.split(), stdin=text).stdout.split() == shown.split()


def test_a_language_chooses_its_model():
    chosen = [model_for(None, name) for name in (None, "en", "English", "de", "no", "pt-BR", "auto")]
    assert chosen == [None, "en-ewt-small", "en-ewt-small", *["multilingual"] * 4]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--language", "Germn"], "Near ones are German (de)"),
        (["--language", "hu"], "lacks Hungarian (hu)"),
        (["--language", "de", "--model", "en-fast"], "German (de), which the model multilingual has"),
    ],
)
def test_a_language_that_cannot_be_served_is_refused(run_cli, options, said):
    result = run_cli("parse", *options, stdin="Text.")
    assert (result.code, result.stdout) == (2, "") and said in result.stderr


def test_models_lists_languages_scores_and_downloads(run_cli, tmp_path, monkeypatch):
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path))
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    models = {one["name"]: one for one in json.loads(run_cli("models", "--json").stdout)}
    assert [len(one["languages"]) for one in models.values()] == [1, 1, 44]
    assert [one["download_bytes"] > 1e9 for one in models.values()] == [False, False, True]
    assert all(list(one["scores"]) == one["languages"] for one in models.values())
    assert models["multilingual"]["bytes"] < 45e6
    assert "downloads FacebookAI/xlm-roberta-base (1.1 GB)" in run_cli("models").stdout


def test_it_credits_each_treebank_and_holds_no_address_or_telephone_number():
    card = (FOLDER / "README.md").read_text()
    treebanks = [
        name for entry in read_languages(FOLDER).index.languages.values() for name in entry.treebanks
    ]
    assert (
        all(name in card for name in treebanks)
        and "not stated" not in card
        and "@" not in card.replace("base@", "")
    )
    assert card.count("The treebank's licence") == len(treebanks)
    with zipfile.ZipFile(FOLDER / "languages.zip") as archive:
        for name in filter(lambda name: name.endswith(".json"), archive.namelist()):
            labels = json.loads(archive.read(name))
            texts = [key.partition("\t")[0] for key in labels["lemmas"]] + [*labels["lemmas"].values()]
            texts += [*labels["expansions"], *(part for script in labels["lemma"] for part in script[2::2])]
            # One tweet's link was cut off before its host.
            assert set(filter(PERSONAL.search, texts)) <= {"http:/…"}, name
