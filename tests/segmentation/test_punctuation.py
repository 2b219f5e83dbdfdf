import numpy as np
import pytest

from ncneural.ragged import objects, starts_of
from ncneural.segmentation.punctuation import weigh_punctuation
from ncneural.segmentation.tokens import Tokens


def revised(marked):
    """`‖` after a token is an end that the segmenter leans towards, and `+` says that no space follows."""
    given = marked.split()
    forms, spaced = objects(one.strip("‖+") for one in given), np.array(["+" not in one for one in given])
    ends = np.array([3.0 if "‖" in one else -9.0 for one in given])
    weigh_punctuation(Tokens(forms, starts_of([len(forms)]), None, spaced, ends, None, {}, "", None))
    return " ".join(form + "‖" * bool(end > 0) for form, end in zip(forms, ends, strict=True))


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("Das Buch ( übers.‖ Anna Pohl ) ist lang .‖", "Das Buch ( übers. Anna Pohl ) ist lang .‖"),
        ("a dose ( b.i.d. )‖ lowers it", "a dose ( b.i.d. ) lowers it"),
        ("Er kam inkl.‖ der Kinder an .‖", "Er kam inkl. der Kinder an .‖"),
        ("„ Komm .‖+ “ Niemand kam .‖", "„ Komm . “‖ Niemand kam .‖"),
    ],
)
def test_an_end_is_dropped_or_moved(marked, expected):
    assert revised(marked) == expected


@pytest.mark.parametrize(
    "marked",
    [
        "We left .‖ ( It was late .‖ It rained . )‖ Then we slept .‖",
        "We left ( at last .‖ It was late .‖",
        "vi gikk hjem .‖ det var sent .‖",
        "Lex prima ;‖ altera lex est :‖ tertia non est .‖",
        "「 来 た 。‖+ 」+ と 言っ た 。‖",
        "ის მოვიდა .‖ ჩვენ სახლში წავედით .‖",
        "Thanks .‖ see you at five",
    ],
)
def test_other_ways_of_writing_are_left_alone(marked):
    assert revised(marked) == marked.replace("+", "")
