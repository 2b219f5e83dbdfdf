import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncneural.features.lemmas import apply_script, make_script


@pytest.mark.parametrize(
    ("form", "lemma", "other", "expected"),
    [
        ("flies", "fly", "Cities", "city"),
        ("gemacht", "machen", "gesagt", "sagen"),
        ("Alps", "Alp", "ROMANS", "Roman"),
        ("iPods", "iPod", "eBooks", "eBook"),
        ("flies", "fly", "is", None),
        ("Paris", "Paris", "İstanbul", "İstanbul"),
        ("Ev", "ev", "İki", "iki"),
    ],
)
def test_a_script_carries_over(form, lemma, other, expected):
    assert apply_script(make_script(form, lemma), other) == expected


@given(st.text("abAB", max_size=4), st.text("abAB", max_size=4), st.text("abAB", max_size=4))
def test_a_script_gives_back_its_lemma(before, after, added):
    form, lemma = f"{before}x{after}", f"x{added}"
    assert apply_script(make_script(form, lemma), form) == lemma
