import conllu

import ncneural


def test_a_lexicon_gives_lemmas_and_is_credited(train_briefly, out, tmp_path):
    path = tmp_path / "toy.tsv"
    path.write_text("# Made up, under CC0.\ncat\tcats\tN;PL\ndog\tdogs\tN;PL\ngoose\tgeese\tN;PL\n")
    assert train_briefly(f"lexicon={path}").code == 0
    card = (out / "README.md").read_text()
    assert "lexicon `toy.tsv`" in card and "> Made up, under CC0." in card
    path.unlink()
    given = conllu.parse("1\tgeese\t_\tNOUN\t_\tNumber=Plur\t0\troot\t_\t_\n")
    parser = ncneural.load(out, engine="torch", precision="fp32")
    assert parser.parse(given, keep_heads=True)[0][0]["lemma"] == "goose"


def test_a_faulty_lexicon_is_refused_before_anything_is_written(train_briefly, out, tmp_path):
    (path := tmp_path / "toy.tsv").write_text("cat\tcats\tN;PL\ndog dogs\n")
    result = train_briefly(f"lexicon={path}")
    assert result.code == 1 and "toy.tsv, line 2" in result.stderr
    assert not out.exists()
