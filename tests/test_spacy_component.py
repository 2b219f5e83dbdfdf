import pickle
import shutil
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncneural
from ncneural.runtime.model import Model
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.spacy_words import spacy_words

spacy = pytest.importorskip("spacy")

TEXT = "The cat don't chase the dogs. The dog watch the owl du fox."
PIECES = [*TEXT.split(), " ", " ", "  ", "\n", "\r\n\r\n", "\t", "\xa0", "\ufeff", "cafe\u0301", "🦫", "_"]


def pipeline(model, **config):
    nlp = spacy.blank("en")
    nlp.add_pipe("ncneural", config={"model": str(model), **config})
    return nlp


@pytest.fixture(scope="module")
def nlp(toy_model):
    return pipeline(toy_model)


def analysis(doc):
    return [(t.text, t.lemma_, t.pos_, t.tag_, str(t.morph), t.dep_, t.head.i) for t in doc]


def test_sentences_lemmas_morphology_and_multiword_tokens(nlp):
    doc = nlp(TEXT)
    assert [sentence.text for sentence in doc.sents] == [TEXT[:29], TEXT[30:]]
    assert analysis(doc)[2:7] == [
        ("do", "do", "AUX", "AU", "", "aux", 4),
        ("n't", "not", "PART", "PA", "", "advmod", 4),
        ("chase", "chase", "VERB", "VE", "", "ROOT", 4),
        ("the", "the", "DET", "DE", "", "det", 6),
        ("dogs", "dog", "NOUN", "NO", "Number=Plur", "obj", 4),
    ]
    assert analysis(doc)[13] == ("du", "de le", "ADP", "AD", "", "case", 14)


@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_the_text_is_kept_exactly_and_the_sentences_are_the_parsers(nlp, toy_parser, text):
    doc = nlp(text)
    assert doc.text == text
    if sentences := toy_parser.parse(text):
        assert len(list(doc.sents)) == len(sentences) == [token.dep_ for token in doc].count("ROOT")


@pytest.fixture(scope="module")
def toy_parser(toy_model):
    return ncneural.load(toy_model)


def test_a_decomposed_token_is_cut_where_its_words_meet():
    text = unicodedata.normalize("NFD", "café's")
    rows = [Row("1-2", "café's"), Row("1", "café", head="0"), Row("2", "'s", head="1")]
    words = spacy_words(text, [Sentence(rows, offsets=[(0, 7)])])
    assert [(word.start, word.end, word.head) for word in words] == [(0, 5, 0), (5, 7, 0)]


def test_pipe_batches_and_keeps_contexts(nlp, monkeypatch):
    texts, calls, segment = [TEXT, "", " ", TEXT[:29]] * 10, [], Model.segment
    expected = [analysis(nlp(text)) for text in texts[:4]] * 10
    monkeypatch.setattr(Model, "segment", lambda *arguments: calls.append(1) or segment(*arguments))
    pairs = list(nlp.pipe(zip(texts, range(40), strict=True), as_tuples=True))
    assert [(analysis(doc), number) for doc, number in pairs] == list(zip(expected, range(40), strict=True))
    assert len(calls) == 1
    assert [analysis(doc) for doc in nlp.pipe(texts[:4], n_process=2, batch_size=2)] == expected[:4]


def test_the_dependency_matcher_and_displacy(nlp):
    matcher = spacy.matcher.DependencyMatcher(nlp.vocab)
    verb = {"RIGHT_ID": "verb", "RIGHT_ATTRS": {"POS": "VERB"}}
    subject = {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "subject", "RIGHT_ATTRS": {"DEP": "nsubj"}}
    matcher.add("clause", [[verb, subject]])
    doc = nlp(TEXT)
    assert [[doc[at].text for at in found] for _, found in matcher(doc)] == [
        ["chase", "cat"],
        ["watch", "dog"],
    ]
    assert spacy.displacy.render(doc, jupyter=False).count(">nsubj<") == 2


def test_noun_chunks_are_found_and_survive_a_copy(nlp):
    doc = nlp(TEXT)
    for own in (doc, spacy.tokens.Doc(nlp.vocab).from_bytes(doc.to_bytes())):
        assert [chunk.text for chunk in own.noun_chunks] == [
            "The cat",
            "the dogs",
            "The dog",
            "the owl",
            "fox",
        ]
    assert [(chunk.root.text, chunk.label_) for chunk in doc[:3].noun_chunks] == [("cat", "NP")]


def test_what_earlier_components_found_is_kept(nlp):
    doc = nlp.make_doc(TEXT)
    doc.ents, doc.spans["animals"] = [doc.char_span(4, 7, "ANIMAL")], [doc.char_span(24, 28)]
    doc.cats["pets"] = doc.user_data["row"] = 1
    parsed = nlp(doc)
    assert [(entity.text, entity.label_) for entity in parsed.ents] == [("cat", "ANIMAL")]
    assert (parsed.spans["animals"][0].text, parsed.cats, parsed.user_data) == (
        "dogs",
        {"pets": 1},
        {"row": 1},
    )


def test_a_saved_pipeline_holds_its_checkpoint_and_its_settings(toy_model, tmp_path):
    original = pipeline(shutil.copytree(toy_model, tmp_path / "model"), input_format="lines")
    expected = analysis(original(TEXT))
    assert [row[5] for row in expected].count("ROOT") == 1
    assert (
        analysis(pickle.loads(pickle.dumps(original.get_pipe("ncneural")))(original.make_doc(TEXT)))
        == expected
    )
    original.to_disk(tmp_path / "saved")
    shutil.rmtree(tmp_path / "model")
    spacy.load(tmp_path / "saved").to_disk(tmp_path / "saved")
    assert analysis(spacy.load(tmp_path / "saved")(TEXT)) == expected


def test_a_bad_setting_is_refused_at_once(toy_model):
    with pytest.raises(ValueError, match="projective-tree"):
        pipeline(toy_model, family="projectve-tree")


def test_own_abbreviations_and_tokens_as_a_list_or_a_file(tmp_path):
    (names := tmp_path / "names.txt").write_text("node-RED\n")
    text, own = "The exhib. Nine runs on node-RED.", {"abbreviations": ["exhib."], "keep_tokens": str(names)}
    plain, (sentence,) = pipeline("en-fast")(text), pipeline("en-fast", **own)(text).sents
    assert [token.text for token in sentence] == ["The", "exhib.", "Nine", "runs", "on", "node-RED", "."]
    assert len(plain) > len(sentence)
