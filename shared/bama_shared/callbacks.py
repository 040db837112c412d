"""Callback numbers, however they are written."""

import re

_KEYPAD = str.maketrans("abcdefghijklmnopqrstuvwxyz", "22233344455566677778889999")
_PUNCTUATION = str.maketrans("", "", " ()-.")
_DIGIT_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def phone_key(written: str) -> str:
    """The last ten digits, or nothing for what cannot be called back."""
    if len(digits := written.translate(_PUNCTUATION)) == 10 and digits.isascii() and digits.isdigit():
        return "" if digits[:3] == "911" or len(set(digits)) == 1 else digits
    text = re.sub(
        r"^\s*(?:tel|sips?):|[@;].*|(?<=\d)[\s,]*(?:x|ext\.?|extension|#)\s*\d+\s*$", "", written.lower()
    )
    for digit, word in enumerate(_DIGIT_WORDS):
        text = re.sub(rf"\b{word}\b", str(digit), text)
    if re.fullmatch(r"[\d\s()+.-]*\d{3}[\d\s().-]*-[a-z\d-]{3,8}", text):
        text = text.translate(_KEYPAD)
    digits = "".join(str(int(each)) for each in text if each.isdecimal())[-10:]
    # Phones with no service all show 911 in place of an area code.
    return (
        ""
        if len(digits) < 7 or len(set(digits)) == 1 or (len(digits) == 10 and digits[:3] == "911")
        else digits
    )
