"""Each rule must overrule a segmenter that is sure of the opposite."""

from types import SimpleNamespace

import numpy as np
import pytest

from ncneural.features.characters import SENTENCE_END, TOKEN_END, read_passages
from ncneural.segmentation.clitics import _SPLITTERS, _Words
from ncneural.segmentation.stops import apply_stop_rules


def cut(text, language):
    """By a segmenter that ends a sentence at every full stop and nowhere else. `‖` marks an end."""
    characters = read_passages([text], 64)
    is_stop = characters.text == "."
    odds = np.full((len(is_stop), 4), -9.0)
    odds[is_stop, SENTENCE_END] = odds[is_stop | np.roll(is_stop, -1) | characters.space_after, TOKEN_END] = 9
    apply_stop_rules(characters, odds, language)
    marks = np.where(odds[:, SENTENCE_END] > 0, " ‖ ", np.where(odds[:, TOKEN_END] > 0, " ", ""))
    return "".join(map("".join, zip(characters.text, marks, strict=True))).strip(" ‖")


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("de", "Obst, z. B. Äpfel bzw. Birnen. Gut", "Obst, z. B. Äpfel bzw. Birnen . ‖ Gut"),
        ("de", "Z.B. Dr. Kern usw. Dann", "Z.B. Dr. Kern usw . ‖ Dann"),
        ("de", "am 3. Mai, zum 20. Geburtstag", "am 3 . Mai, zum 20 . Geburtstag"),
        (
            "de",
            "Er wurde 30. Danach kam das Jahr 2001. Mai",
            "Er wurde 30 . ‖ Danach kam das Jahr 2001 . ‖ Mai",
        ),
        ("ru", "дома, т. е. Москве и т. д. здесь", "дома, т. е. Москве и т. д. здесь"),
        ("ru", "в 1990 г. Потом", "в 1990 г . ‖ Потом"),
        ("uk", "у м. Львові за 5 м. Далі", "у м. Львові за 5 м . ‖ Далі"),
        ("cs", "např. Brno dne 3. 5. 2020 a 7. června", "např . Brno dne 3 . 5 . 2020 a 7 . června"),
        ("fi", "on 3. toukokuuta", "on 3. toukokuuta"),
        ("fr", "il a 3. puis M. Roux", "il a 3 . ‖ puis M. Roux"),
        ("es", "el mar. Sra. Gil", "el mar . ‖ Sra. Gil"),
        ("zh", "下雨了。真的？！他说「好。」走了", "下雨了 。 ‖ 真的？ ！ ‖ 他说「好。」走了"),
        ("zh", "我爱你们的自我和我国", "我 爱 你们 的自我和我国"),
        ("ja", "「雨だ。帰ろう」と言った", "「雨だ。帰ろう」と言った"),
        ("hi", "वह आया। हम गए", "वह आया । ‖ हम गए"),
        ("ar", "من هناك؟ أنا", "من هناك ؟ ‖ أنا"),
        ("", "z. B. x", "z . ‖ B . ‖ x"),
    ],
)
def test_stops(language, text, expected):
    assert cut(text, language) == expected


@pytest.mark.parametrize(
    ("language", "words"),
    [
        (
            "es",
            "dámelo=da+me+lo díselo=di+se+lo explicárselo=explicar+se+lo comprarlo=comprar+lo hazlo=haz+lo",
        ),
        ("es", "cómpralo=compra+lo siéntate=sienta+te mirándonos=mirando+nos oírla=oír+la dime=di+me"),
        ("es", "números géneros pétalo órganos charla fuerte límite dios dante clientela fórmula árboles"),
        (
            "it",
            "dammelo=da+me+lo dimmi=di+mi portarglielo=portar+glie+lo portarla=portar+la portalo=porta+lo",
        ),
        ("it", "giorni perla dalle fatti regalo pantaloni stelle"),
    ],
)
def test_clitics(language, words):
    lemmas = {f"{verb}\tVERB\t_": verb for verb in ("comprar", "sentar", "portare")}
    known = _Words(SimpleNamespace(labels=SimpleNamespace(lemmas=lemmas)))
    for word, _, parts in (one.partition("=") for one in words.split()):
        assert _SPLITTERS[language](word, known) == (parts.split("+") if parts else None), word
