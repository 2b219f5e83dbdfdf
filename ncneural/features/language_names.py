"""The ways in which a user may name a language, and the code that each stands for."""

import difflib
import re
from collections.abc import Sequence

# UD's code, the English name, and then the three-letter codes and other names.
_TABLE = """
af Afrikaans afr; ar Arabic ara arb; be Belarusian bel; bg Bulgarian bul; bn Bengali ben; br Breton bre
bs Bosnian bos; ca Catalan cat; cs Czech ces cze; cy Welsh cym wel; da Danish dan; de German deu ger
el Greek ell gre; en English eng; eo Esperanto epo; es Spanish spa castilian; et Estonian est
eu Basque eus baq; fa Persian fas per pes farsi; fi Finnish fin; fo Faroese fao; fr French fra fre
ga Irish gle; gd Gaelic gla; gl Galician glg; he Hebrew heb iw; hi Hindi hin; hr Croatian hrv
hu Hungarian hun; hy Armenian hye arm; id Indonesian ind in; is Icelandic isl ice; it Italian ita
ja Japanese jpn; ka Georgian kat geo; kk Kazakh kaz; ko Korean kor; ky Kyrgyz kir; la Latin lat
lt Lithuanian lit; lv Latvian lav lvs; mk Macedonian mkd mac; mr Marathi mar; ms Malay msa may zsm
mt Maltese mlt; nb Norwegian_Bokmål nob no nor norwegian bokmål bokmaal bokmal; ne Nepali nep
nl Dutch nld dut flemish; nn Norwegian_Nynorsk nno nynorsk; pl Polish pol; pt Portuguese por
ro Romanian ron rum; ru Russian rus; sk Slovak slk slo; sl Slovenian slv slovene; sq Albanian sqi alb
sr Serbian srp; sv Swedish swe; sw Swahili swa; ta Tamil tam; te Telugu tel; th Thai tha; tl Tagalog tgl
tr Turkish tur; ug Uyghur uig uighur; uk Ukrainian ukr; ur Urdu urd; uz Uzbek uzb; vi Vietnamese vie
zh Chinese zho chi cmn mandarin
"""
_ROWS = [row.split() for row in re.split("[;\n]", _TABLE.strip())]
_NAMES = {code: name.replace("_", " ") for code, name, *_ in _ROWS}
_CODES = {alias.lower(): row[0] for row in _ROWS for alias in row}
_CODE = re.compile("[a-z]{2,3}")
#: ISO 639's code for a language that is not known.
UNDETERMINED = "und"
#: In place of a name, it asks a model to detect the language.
AUTO = "auto"


def language_code(name: str) -> str | None:
    """For a code of two or three letters, an English name, or either with a region, as in `pt-BR`."""
    parts = re.split(r"[-_\s()]+", name.strip().lower())
    if "nynorsk" in parts:  # UD's files have the prefix `no` for both kinds of Norwegian.
        return "nn"
    return _CODES.get(parts[0]) or (parts[0] if _CODE.fullmatch(parts[0]) else None)


def code_of_file(name: str) -> str | None:
    """The language of a file that is named as UD's are: `de_gsd-ud-test.conllu`."""
    return language_code(name) if re.match("[a-z]{2,3}_", name) else None


def language_name(code: str) -> str:
    return _NAMES.get(code, code)


def is_listed(code: str) -> bool:
    return code in _NAMES


def described(code: str) -> str:
    return f"{_NAMES[code]} ({code})" if code in _NAMES else f"'{code}'"


def near_names(name: str, codes: Sequence[str]) -> list[str]:
    """Those of the codes that have a name which is spelled most like this one."""
    aliases = {alias: code for alias, code in _CODES.items() if code in codes} | {
        code: code for code in codes
    }
    near = difflib.get_close_matches(name.lower(), aliases, n=6, cutoff=0.5)
    return list(dict.fromkeys(aliases[alias] for alias in near))[:4]
