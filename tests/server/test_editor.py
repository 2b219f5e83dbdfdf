"""What the page's routes do to a sentence's columns. test_page.py follows them in a browser."""

import pytest

GOLD = """\
# sent_id = g
# rank = mine
1\tShe\tL1\tPRON\tT\t_\t2\tnsubj\t2:nsubj|4:nsubj\tHeadProb=0.1|K=v
2\ttried\tL2\tVERB\tT\tA=B\t0\troot\t0:root\t_
3\tto\tL3\tPART\tT\t_\t4\tmark\t4:mark\t_
4\tswim\tL4\tVERB\tT\t_\t2\txcomp\t2:xcomp\t_
4.1\tgo\t_\t_\t_\t_\t_\t_\t4:conj\t_
5\ttoday\tL5\tNOUN\tT\t_\t4\tobl:unmarked\t4:obl:unmarked\t_

"""


def corrected(client, conllu, pins, **fields):
    return client.ask("/editor/correct", {"conllu": conllu, "pins": pins, **fields})


def test_a_correction_keeps_all_that_it_does_not_contradict(client):
    (tree,) = corrected(client, GOLD, {"5": {"head": 2, "deprel": "mine"}}).json["trees"]
    expected = GOLD.replace("4\tobl:unmarked\t4:obl:unmarked", "2\tmine\t2:mine").replace("HeadProb=0.1|", "")
    assert tree["conllu"] == expected
    assert tree["words"][4]["sure"] == 1


def test_another_tag_brings_its_own_lemma_and_features(client):
    (tree,) = corrected(client, GOLD, {"5": {"upos": "ADV"}}).json["trees"]
    assert tree["conllu"].splitlines()[-2].split("\t")[2:5] == ["today", "ADV", "RB"]


def test_deps_that_the_root_would_not_reach_become_the_tree(client):
    given = "1\tWe\t_\t_\t_\t_\t2\tnsubj\t3:nsubj\t_\n2\tleft\t_\t_\t_\t_\t0\troot\t0:root\t_\n"
    given += "3\t.\t_\t_\t_\t_\t2\tpunct\t2:punct\t_\n"
    pins = {"3": {"head": 1, "deprel": "punct"}, "1": {"head": 2, "deprel": "nsubj"}}
    (tree,) = corrected(client, given, pins).json["trees"]
    assert [line.split("\t")[8] for line in tree["conllu"].split("\n")[:3]] == [
        "2:nsubj",
        "0:root",
        "1:punct",
    ]


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ({"9": {"head": 1}}, "only the words 1 to 5"),
        ({"1": {"head": 6}}, "only the words 1 to 5"),
        ({"1": {"head": 1}}, "1 'She' cannot be its own head"),
        ({"1": {"head": 2, "deprel": "root"}}, "cannot have both"),
        ({"1": {"head": 0, "deprel": "obj"}}, "cannot be the root and"),
        ({"1": {"deprel": "a\tb"}}, "pins: "),
    ],
)
def test_pins_that_would_make_bad_conllu_are_refused(client, pins, cause):
    reply = corrected(client, GOLD, pins)
    assert reply.status == 400 and cause in reply.json["error"]


def test_a_projective_family_offers_the_narrowest_that_will_do(client):
    reply = corrected(client, GOLD, {"2": {"head": 0}, "1": {"head": 4}}, family="projective-tree").json
    assert reply["offer"] == "noncrossing-tree" and reply["conflict"].endswith(
        "4 'swim' -> 1 'She', root -> 2 'tried'."
    )


@pytest.mark.parametrize("family", ["noncrossing-tree", "any-tree", "connected-dag", "undirected-tree"])
def test_typed_text_gets_the_parse_of_python(client, fast_parser, family):
    text = "We didn't mind the rain. She came and sang."
    blocks = client.ask("/editor/cut", {"text": text}).json
    opened = client.ask("/editor/open", {"sentences": blocks, "family": family}).json
    assert [one["conllu"] for one in opened] == [
        one.serialize() for one in fast_parser.parse(text, family=family, enhanced=family == "connected-dag")
    ]
    assert all(0 < word["sure"] <= 1 for one in opened for word in one["words"])


def test_the_arcs_of_a_half_annotated_sentence_are_pinned_even_if_they_cross(client):
    given = "".join(f"{at}\tw\t_\t_\t_\t_\t{head}\t_\t_\t_\n" for at, head in enumerate("34__", 1))
    (opened,) = client.ask("/editor/open", {"sentences": [given]}).json
    assert (opened["pins"], opened["family"]) == ({"1": {"head": 3}, "2": {"head": 4}}, "any-tree")
    assert [word["head"] for word in opened["words"]][:2] == [3, 4]


@pytest.mark.parametrize("family", ["2-planar-tree", "any-tree"])
def test_pins_that_cross_have_next_best_trees(client, family):
    pins = {"1": {"head": 3}, "2": {"head": 4}}
    trees = corrected(client, GOLD, pins, family=family, k_best=3).json["trees"]
    heads = {tuple(word["head"] for word in tree["words"]) for tree in trees}
    assert len(heads) == 3 and {one[:2] for one in heads} == {(3, 4)}
