"""Guesses what a mistyped word or number was meant to be."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

from rtplan.model.limits import MAX_NAME_LENGTH

_LONGEST_SHOWN = 60
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_DEGREES = ("°", "º", "deg", "degree", "degrees")


def shown(value: object) -> str:
    """A value as a message quotes it: briefly, however large it is."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str) and not value:
        return "a blank"
    if isinstance(value, str):
        return repr(value[:_LONGEST_SHOWN] + "..." * (len(value) > _LONGEST_SHOWN))
    if isinstance(value, int | float):
        return f"{value:.12g}" if abs(value) < 1e300 or isinstance(value, float) else "a number"
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if isinstance(value, list | tuple) else f"this {type(value).__name__}"


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {_folded(choice): choice for choice in known}
    folded = _folded(word[:MAX_NAME_LENGTH])
    close = difflib.get_close_matches(folded, by_folded, n=1)
    # Abbreviations, such as `pos`, share too few letters to count as close.
    close = close or [choice for choice in by_folded if len(folded) > 2 and folded in choice]
    return by_folded[close[0]] if close else None


def decimal_comma(number: str, *, in_list: bool = False) -> str:
    number = number[:_LONGEST_SHOWN]
    advice = f"{number} looks like a decimal comma; write {number.replace(',', '.')}"
    return advice + (f", or {number.replace(',', ', ')} for two numbers" if in_list else "")


def describe_non_number(value: object) -> str:
    """Why a value is no number, and how to write it if it was meant as one."""
    hint = _hint(value.strip()) if isinstance(value, str) and len(value) < _LONGEST_SHOWN else None
    return hint or f"must be a number, not {shown(value)}"


def _folded(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold()


def _hint(text: str) -> str | None:
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", text):
        decimal, whole = text.replace(",", "."), text.replace(",", "")
        return f"{text} has a decimal comma or a thousands separator; write {decimal} or {whole}"
    if re.fullmatch(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?", text):
        return decimal_comma(text)
    if re.fullmatch(r"[-+]?[0-9]{1,3}([,.'’_\s][0-9]{3})+([.,][0-9]+)?", text) and not (
        re.fullmatch(_NUMBER, text)
    ):
        return f"{text} has thousands separators; write only digits and a decimal point"
    if re.fullmatch(r"[-+]?0[0-9]+", text):
        return f"{text} has a leading zero, which some programs read as octal; write {int(text)}"
    if re.fullmatch(_NUMBER, text):
        return f"{text!r} is text, not a number; write {text} without quotes"
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return f"must be a finite number, not {text}"
    if re.fullmatch(r"[0-9]+(:[0-9]+)+(\.[0-9]*)?", text):
        return f"{text} looks like a clock time; write a number of seconds"
    if re.fullmatch(f"[−–—]{_NUMBER}", text):
        return f"{text} starts with a typographic dash; write -{text[1:]}"
    if re.fullmatch(f"{_NUMBER},", text):
        return f"{text!r} ends in a comma; remove it"
    if match := re.fullmatch(rf"({_NUMBER})\s*((?:[^\W\d_]|[°%])[^\s,]*)", text):
        number, unit = match.groups()
        if unit.lower() in _DEGREES:
            return f"{text} is in degrees; write radians: {math.radians(float(number)):.4f}"
        if not text.startswith(("0x", "0o", "0b")):
            return f"{text!r} has a unit; write the number alone, in SI units (m, kg, s, N, rad)"
    return None
