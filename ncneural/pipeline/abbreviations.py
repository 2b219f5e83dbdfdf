"""English abbreviations. A treebank of web text shows too few for the segmenter to learn them."""

import re

import numpy as np

from ncneural.models.characters import SENTENCE_END, TOKEN_END, WORD_END, Characters

# Before a name. Case matters: several are common words in lower case.
_TITLES = """
    Adm Amb Atty Brig Capt Cdr Cmdr Col Cpl Det Dr Drs Fr Ft Gen Gov Hon Insp Lieut Lt Maj Messrs Mlle Mme
    Mr Mrs Ms Msgr Mt Pfc Pres Prof Profs Pvt Rep Reps Rev Revd Rt Sen Sens Sgt St Ste Supt capt dr mr mrs
    mt prof sgt
"""
# Within a sentence, whatever follows.
_LINKS = "Cf E.g I.e Viz Vs a.k.a cf e.g esp i.e incl excl v viz vs"
# Before a number.
_COUNTERS = """
    App Art Ch Chap Ed Eq Eqn Eqs Est Ex Ext Fig Figs Jul Jun Mar No Nos Nr Op Para Pp Pt Ref Refs Rm Sec
    Sect Tab Tel Ver Vol Vols FIG FIGS NO VOL Jan Feb Apr Aug Sep Sept Oct Nov Dec c ca ch chap chs col eq
    eqn eqs est ext fig figs fol ll no nos nr op p para pp pt sec sect tel ver vol vols jan feb mar apr jun
    jul aug sep sept oct nov dec
"""
# At the end of a sentence or within it: only what is not a capital tells that the sentence goes on.
_OTHERS = """
    Assn Assoc Ave Blvd Bros Co Corp Dept Div Esq Hwy Inc Inst Jr Ltd Mfg Ph.D Rd Sr Univ Jan Feb Apr Aug
    Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri Ala Ariz Ark Calif Colo Conn Fla Ga Ill Ind Kan Ky
    Md Mass Mich Minn Mont Neb Nev Okla Ore Tenn Va Vt Wis Wyo a.m al approx avg cit dept ed eds ff ft govt
    hr hrs ibid lb lbs min mins misc oz p.m resp sp spp sq tbsp tsp yd yds yr yrs
"""
# Words that start sentences, and no names.
_OPENERS = """
    A After All Also Although An And As At Because Both But By Do Each For From He Her Here His How However
    I If In It Its Many Most My No Not Now On One Our She Since So Some That The Their Then There These They
    This Those Thus To We What When Where Which While Who Why With Yet You Your
"""


def _any_of(words: str) -> str:
    return "(?:" + "|".join(map(re.escape, words.split())) + ")"


_OPENER = rf"[\"'“‘]?{_any_of(_OPENERS)}(?![\w.-])"
_ABBREVIATION = re.compile(
    rf"""(?<![\w.'’/@&])(?=[A-Za-z.]{{1,8}}\.)(?:
        {_any_of(_LINKS)}\.(?=[ ,])
        | (?:{_any_of(_TITLES)}\. | (?!I\.[ ])(?:[A-Z]\.)+)(?=[,;:)]|[ ](?!{_OPENER}))
        | {_any_of(_COUNTERS)}\.(?=[ ]\(?\d)(?=(?P<number>[ ]\d[\d.–-]*[A-Za-z]?\.(?=[ ]{_OPENER}))?)
        | {_any_of(_OTHERS)}\.(?=[,;:)]|[ ][\"'“‘]?[a-z\d$£€(\[&—–])
        | (?P<last>{_any_of(_OTHERS)}\.|(?:[A-Z]\.){{2,}})(?=[ ](?!I\b){_OPENER})
    )""",
    re.VERBOSE,
)
_CERTAIN = 100.0


def hold_abbreviations(characters: Characters, odds: np.ndarray) -> None:
    """Revises the segmenter's log-odds in place, where a full stop surely belongs to the word before it."""
    line, places = characters.as_line()
    for match in _ABBREVIATION.finditer(line):
        first, stop = places.searchsorted(match.span())
        odds[first:stop, [TOKEN_END, WORD_END, SENTENCE_END]] = -_CERTAIN
        odds[stop - 1, TOKEN_END] = _CERTAIN
        if match["last"]:
            odds[stop - 1, SENTENCE_END] = _CERTAIN
        elif match["number"]:  # As in "see Fig. 3. The", which looks like an item of a list.
            full_stop = places.searchsorted(match.end("number") - 1)
            odds[full_stop - 1 : full_stop + 1, TOKEN_END] = _CERTAIN
            odds[full_stop - 1 : full_stop + 1, SENTENCE_END] = -_CERTAIN, _CERTAIN
