"""Bytes as text, in whichever encoding they were saved.

A code page leaves no mark, and a table has too few words for statistics alone. So each code page
is first asked whether it spells words as one of its languages would.
"""

import codecs
import re
import string
from itertools import islice, pairwise

from simwidgets._text import listing
from simwidgets.advice import Advice, Severity
from simwidgets.errors import InputError
from simwidgets.files._grid import AmbiguousFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("àâæçéèêëîïôœùûü", "äöüßé", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé")
_ALPHABETS = {
    "cp1252": ("".join(_WESTERN),),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıi̇öşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SCRIPTS = {
    "cp1251": re.compile(
        "(?!.*[АЕИОУЫЭЮЯ][ЬЫЪ])[А-ЯЁІЇЄ]+|[А-ЯЁІЇЄ]?"
        "(?![ьыъ]|.*[аеиоуыэюя][ьыъ])(?=.*[аеёиоуыэюяії]|.{,2}$)[а-яёіїєґ]+"
    ),
    "cp1253": re.compile("[Α-Ω]+|[Ά-Ω]?(?=.*[άέήίόύώ]|.{,2}$)[ά-ρσ-ώ]+ς?|[Ά-Ω]ς"),
    "cp1255": re.compile("[אבגדהוזחטיכלמנסעפצקרשת]+[א-טיךלםןסעףץקרשת]"),
    "cp1256": re.compile("[ء-غف-ي]+"),
}
# The two-byte codes of each script's everyday characters. Korean's lie within Chinese's, so a
# text that fits both is likelier Korean.
_EVERYDAY = {
    "cp949": re.compile(rb"(?:[\xa1\xb0-\xc8][\xa1-\xfe]|[\x00-\x7f])+"),
    "gbk": re.compile(rb"(?:[\xa1-\xa3\xa8\xb0-\xd7][\xa1-\xfe]|[\x00-\x7f])+"),
    "cp932": re.compile(rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc]|[\x00-\x7f])+"),
    "cp950": re.compile(rb"(?:[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]|[\x00-\x7f])+"),
}
_SYMBOLS = "°µ²³€£¥±×·–—‘’“”„«»…§½¼¾ºª¿¡№‰©®™\xa0"
_FOREIGN_WORD = re.compile(rb"[\x40-\x7e\x80-\xff]+")
_WORD = re.compile(r"[^\W\d_µ²³½¼¾ºª]+")
_SYMBOL_IN_A_WORD = re.compile(r"[^\W\d][^\x00-\x7f\w’–—·×°\xa0]+[^\W\d]|[£¥³][^\W\d]|\w\wµ")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[Advice]]:
    """The text, and advice if its encoding was guessed."""
    advice: list[Advice] = []
    encoding = encoding or _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"It is not valid {encoding} ({error}). Save it again as UTF-8, or give the "
                "right encoding=."
            ) from None
        text, advice = _guess(content)
    return text.replace("\ufeff", ""), advice


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(content: bytes) -> tuple[str, list[Advice]]:
    if re.search(rb"[\x01-\x08\x0e-\x19]", content[:2000]):
        raise InputError("It is not text or a workbook. Save the table as CSV or XLSX.")
    lines = (line for line in content.splitlines() if not line.isascii())
    found = (word for line in lines for word in _FOREIGN_WORD.findall(line) if not word.isascii())
    words = list(dict.fromkeys(word[:200] for word in islice(found, 2000)))
    texts = _decodings(b" ".join(words))
    fitting = [name for name, text in texts.items() if _fits(name, text)]
    if not fitting and _is_partly_utf8(words):
        return _mend_utf8(content)
    choices = _likeliest(fitting or list(texts), texts)
    shown = [f"encoding={name!r} reads {texts[name][:20]!r}" for name in choices]
    if not fitting:
        raise AmbiguousFile(
            "It is not UTF-8, and its code page can't be told. Save it as UTF-8, or give "
            f"encoding=: {listing(shown, most=12, quote=False)}.",
            "encoding",
            choices,
        )
    message = (
        f"The file is not UTF-8, and was read as {choices[0]}. If its letters look wrong, save it "
        f"as UTF-8 or give encoding= ({listing(shown, quote=False)})."
    )
    severity: Severity = "note" if choices == ["cp1252"] else "warning"
    return decode(content, choices[0])[0], [Advice("guessed_encoding", severity, message)]


def _decodings(sample: bytes) -> dict[str, str]:
    texts = {}
    for name in (*_ALPHABETS, *_SCRIPTS, *_EVERYDAY, "cp874"):
        try:
            texts[name] = sample.decode(name)
        except UnicodeError:
            continue
    return texts


def _fits(name: str, text: str) -> bool:
    words = _foreign_words(text)
    if name in _EVERYDAY:
        # An accent and the letter after it also make a two-byte code, but seldom two in a row.
        paired = re.search(r"[^\x00-\x7f]{2}", text) is not None
        return paired and _EVERYDAY[name].fullmatch(text.encode(name, "replace")) is not None
    others = _WORD.sub("", text)
    if _SYMBOL_IN_A_WORD.search(text) or any(not c.isascii() and c not in _SYMBOLS for c in others):
        return False
    if name in _SCRIPTS:
        return any(len(word) > 1 for word in words) and all(map(_SCRIPTS[name].fullmatch, words))
    if not words:
        return name == "cp1252"
    letters = {letter for letter in "".join(words).lower() if not letter.isascii()}
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS.get(name, ())) and all(
        map(_is_latin_word, words)
    )


def _is_latin_word(word: str) -> bool:
    capital_inside = any(
        before.islower() and after.isupper() and not after.isascii()
        for before, after in pairwise(word)
    )
    return not capital_inside and (len(word) < 3 or re.search("[A-Za-z]", word) is not None)


def _likeliest(names: list[str], texts: dict[str, str]) -> list[str]:
    """One code page for each distinct reading, the likeliest first."""
    names = [name for name in names if name == next(n for n in names if texts[n] == texts[name])]
    if names[0] == "cp1252":
        names = [name for name in names if name not in ("mac_roman", "cp850")]
        letters = set("".join(_foreign_words(texts["cp1252"])).lower())
        if any(letters <= {*alphabet, *string.ascii_lowercase} for alphabet in _WESTERN):
            return names
        names = [*names[1:], "cp1252"]  # No one Western language has these letters.
    if len(names) > 1 and len(texts[names[0]]) >= 50:
        from charset_normalizer import from_bytes

        matches = from_bytes(texts[names[0]].encode(names[0], "replace"), cp_isolation=names)
        scores = {match.encoding: match.coherence - match.chaos for match in matches}
        names.sort(key=lambda name: -scores.get(name, -1))
    return names


def _foreign_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if not word.isascii()]


def _is_partly_utf8(words: list[bytes]) -> bool:
    valid = [word for word in words if "\ufffd" not in word.decode("utf-8", "replace")]
    return 2 * len(valid) >= len(words)


def _mend_utf8(content: bytes) -> tuple[str, list[Advice]]:
    text = re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        content.decode("utf-8", "surrogateescape"),
    )
    message = (
        "The file is UTF-8 with some bytes of another encoding, which were read as cp1252. "
        "If its letters look wrong, save it again as UTF-8 or give encoding=."
    )
    return text, [Advice("guessed_encoding", "warning", message)]
