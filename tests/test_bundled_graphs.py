"""Enhanced graphs and crossing arcs from the English models that ship."""

import conllu
import pytest
import spacy
from spacy.tokens import Doc, DocBin

import ncneural
from ncneural import Family

CROSSING = {"family": "noncrossing-tree,2-planar-tree", "margin": 1}
SHARED = "Ann bought bread and tried to sell it."


@pytest.fixture(scope="module", params=["en-ewt-small", "en-fast"])
def parser(request):
    return ncneural.load(request.param)


def words(sentence):
    return [word for word in sentence if isinstance(word["id"], int)]


def arcs(sentence):
    forms = ["ROOT", *(word["form"] for word in words(sentence))]
    return {f"{word['form']} {name} {forms[head]}" for word in words(sentence) for name, head in word["deps"]}


def added(sentence):
    return [
        (head, word["id"]) for word in words(sentence) for _, head in word["deps"] if head != word["head"]
    ]


def given(text, **columns):
    """CoNLL-U for these words. `head={1: 5}` fills that column of word 1."""
    rows = [
        {"id": n, "form": form} | {name: values.get(n) for name, values in columns.items()}
        for n, form in enumerate(text.split(), 1)
    ]
    names = "id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"
    return "".join("\t".join(str(row.get(name) or "_") for name in names) + "\n" for row in rows) + "\n"


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (SHARED, ["Ann nsubj tried", "Ann nsubj:xsubj sell", "tried conj:and bought"]),
        ("We asked the driver to stop.", ["driver nsubj:xsubj stop"]),
        ("The cake that she baked was good.", ["cake obj baked", "that ref cake"]),
        ("He slept in barns or sheds.", ["barns obl:in slept", "sheds obl:in slept", "sheds conj:or barns"]),
        ("The house in which I live is old.", ["house obl:in live"]),
        (
            "They stood amidst the ruins because of the storm.",
            ["ruins obl:amidst stood", "storm obl:because_of stood"],
        ),
    ],
)
def test_added_arcs_and_endings(parser, text, wanted):
    (sentence,) = parser.parse(text, enhanced=True)
    assert set(wanted) <= arcs(sentence)


def test_no_other_column_changes_and_the_root_reaches_every_word(parser, shared):
    dev = (shared / "ud" / "UD_English-EWT" / "en_ewt-ud-dev.conllu").read_text(encoding="utf-8")
    texts = [line[9:] for line in dev.splitlines() if line.startswith("# text = ")][::10]
    plain, enhanced = (parser.parse("\n\n".join(texts), enhanced=wanted) for wanted in (False, True))
    assert sum(map(len, map(added, enhanced))) > 80
    for tree, graph in zip(plain, enhanced, strict=True):
        assert [word | {"deps": None} for word in graph] == list(tree) and graph.metadata == tree.metadata
        assert Family("digraph").contains(len(words(graph)), added(graph))
        reached = {0}
        for _ in graph:
            reached |= {word["id"] for word in words(graph) if any(h in reached for _, h in word["deps"])}
        assert len(reached) == len(words(graph)) + 1


def test_the_family_is_that_of_the_added_arcs(parser):
    free, single = (
        parser.parse(SHARED, enhanced=True, family=name)[0] for name in ("connected-dag", "out-forest")
    )
    assert sorted(added(free)) == [(5, 1), (7, 1)] and len(added(single)) == 1
    with pytest.raises(ValueError, match="in one family"):
        parser.parse(SHARED, enhanced=True, family="dag,digraph")
    with pytest.raises(ValueError, match="have a direction"):
        parser.parse(SHARED, enhanced=True, family="undirected-tree")


def test_each_of_the_k_best_has_its_own_graph(parser):
    for sentence in parser.parse(SHARED, enhanced=True, k_best=4):
        assert all(word["head"] in [head for _, head in word["deps"]] for word in sentence)


def test_spacy_keeps_the_graph_when_docs_are_cut_joined_stored_or_merged():
    def graph(tokens):
        return [(token.text, head.text, name) for token in tokens for head, name in token._.deps]

    nlp = spacy.blank("en")
    nlp.add_pipe("ncneural", config={"enhanced": True, "model": "en-fast"})
    doc, other = nlp("Bob left. Ann Lee sat and tried to read."), nlp(SHARED)
    assert ("Ann", "read", "nsubj:xsubj") in graph(doc)
    assert graph(doc[3:].as_doc(copy_user_data=True)) == graph(doc[3:])
    assert graph(doc[3:6].as_doc(copy_user_data=True)) == [
        ("Ann", "sat", "nsubj"),
        ("Lee", "Ann", "flat"),
        ("sat", "sat", "ROOT"),
    ]
    assert graph(doc[7:10].as_doc(copy_user_data=True)) == graph(doc[8:10])
    assert graph(Doc.from_docs([other, doc])) == graph(other) + graph(doc)
    stored = DocBin().from_bytes(DocBin(store_user_data=True, docs=[doc]).to_bytes())
    assert graph(next(stored.get_docs(nlp.vocab))) == graph(doc)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[3:5])
    assert ("Ann Lee", "read", "nsubj:xsubj") in graph(doc)


def test_kept_heads_and_constraints_carry_over(parser):
    def parsed(**columns):
        text = given("Ann bought bread and tried to sell it .", **columns)
        return arcs(parser.parse(conllu.parse(text), enhanced=True, keep_heads=True)[0])

    assert "Ann nsubj:xsubj sell" in parsed()
    assert "it obj tried" in parsed(head={8: 5}, deprel={8: "obj"})
    assert "Ann nsubj:xsubj sell" not in parsed(misc={7: "Constraint=Subtree:6-8"})


@pytest.mark.parametrize(
    ("text", "word", "head", "relation"),
    [
        ("What do you think happened?", 1, 5, "nsubj"),
        ("Which book did she say that he had lost?", 2, 9, "obj"),
        ("A man came in who wanted to see you.", 6, 2, "acl:relcl"),
        ("Who did you talk to?", 5, 1, "case"),
        ("Who told you that he had left?", 1, 2, "nsubj"),
        ("What did you pick up?", 5, 4, "compound:prt"),
    ],
)
def test_crossing_arcs_and_their_lookalikes(parser, text, word, head, relation):
    found = parser.parse(text, **CROSSING)[0][word - 1]
    assert (found["head"], found["deprel"]) == (head, relation)


def test_the_default_family_says_once_what_it_costs(run_cli):
    questions = "What do you think happened?\n\nWhich book did she say that he had lost?"
    said = run_cli("parse", "--model", "en-fast", stdin=questions).stderr
    assert said.count("--family noncrossing-tree,2-planar-tree --margin 1") == 1
    assert run_cli("parse", "--model", "en-fast", stdin=SHARED).stderr == ""
    assert (
        run_cli("parse", "--model", "en-fast", "--family", "noncrossing-tree", stdin=questions).stderr == ""
    )


def test_a_graph_family_alone_points_to_enhanced(run_cli):
    assert "Add --enhanced" in run_cli("parse", "--model", "en-fast", "--family", "dag", stdin=SHARED).stderr


def test_a_mark_that_leaves_the_root_for_a_kept_arc_is_noted(run_cli):
    def run(*options, **columns):
        text = given("What do you think happened ?", **columns)
        return run_cli("parse", "--model", "en-fast", "--keep-heads", *options, stdin=text)

    moved = run(head={1: 5, 5: 4})
    assert "# mark_off_root = 6" in moved.stdout and "moved off the root" in moved.stderr
    for stayed in (run("--family", "2-planar-tree", head={1: 5, 5: 4}), run(head={1: 4})):
        assert "\t4\tpunct\t" in stayed.stdout and "mark_off_root" not in stayed.stdout + stayed.stderr
