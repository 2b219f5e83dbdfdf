import pytest

from ncneural.segmentation.markup import find_markup


@pytest.mark.parametrize(
    "marked",
    [
        "<p>¦The boat sank¦.¦</p>‖<p>¦Nobody was hurt¦.¦</p>",
        "<div>¦<h1>¦News¦</h1>‖<ul>¦<li>¦Fish¦</li>‖<li>¦Chips¦</li>¦</ul>¦</div>",
        "<b>¦It fell¦.¦</b>‖ <i>¦Then¦</i> it broke¦.",
        "It fell‖<br/>¦It broke",
        "\x1b[31m¦ERROR¦\x1b[0m the disk is full",
        "Fish &amp; chips from AT&amp;T at the caf&eacute;",
        "It was _¦very¦_ cold¦.‖ _¦Never¦!¦_‖ She left¦.",
        "<p>¦</p>",
    ],
)
def test_markup_is_a_token_and_goes_with_its_sentence(check, marked):
    check(marked)


def test_a_tag_holds_its_attributes():
    text = 'See <a href="http://example.org/_a_?b&amp;c" download>this</a>.'
    assert [text[one.start : one.stop] for one in find_markup([text])] == [text[4:54], "</a>"]


@pytest.mark.parametrize(
    "text",
    [
        "a <b and c> d",
        "<me@example.org>",
        "<<file>>",
        "snake_case_name",
        "2*3*4 * 5 *",
        "__init__.py",
        "^_^ and ^_^",
        "R&D; &nonsense;",
    ],
)
def test_what_only_looks_like_markup(text):
    assert find_markup([text]) == []
