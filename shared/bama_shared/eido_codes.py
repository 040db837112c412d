"""A region's call types and priorities as the common ones of NENA's EIDO, and back."""

from bama_shared.region import Region
from bama_shared.region.calltaking import CallType

# The first whose words appear in a type's code or name, where the region gives no `eido_type`.
_BY_WORDS = {
    "CARDIAC": r"arrest|^9[a-eo]\d",
    "CHESPAIN": r"chest|heart|cardiac|^(10|19)[a-eo]\d",
    "RESP": r"breath|\bresp\b|^6[a-eo]\d",
    "STROKE": r"stroke|^28[a-eo]\d",
    "SEIZURE": r"seiz|convuls|^12[a-eo]\d",
    "DIABETIC": r"diabet|^13[a-eo]\d",
    "ALLERGIC": r"allerg|^2[a-eo]\d",
    "OD": r"overdose|poison|^23[a-eo]\d",
    "PREG": r"pregnan|childbirth|^24[a-eo]\d",
    "EDP": r"mental|psych|^25[a-eo]\d",
    "PERUNCON": r"unconscious|^31[a-eo]\d",
    "STABBING": r"stab",
    "SHOOT": r"shoot|gunshot",
    "BLEEDING": r"bleed|^21[a-eo]\d",
    "BURN": r"burn|^7[a-eo]\d",
    "MVAINJY": r"crash|collision|\bmv[ac]|^29[a-eo]\d",
    "HAZMAT": r"hazmat|hazardous|^8[a-eo]\d",
    "FALL": r"\bfall|^17[a-eo]\d",
    "TRAUMA": r"trauma|injur|^30[a-eo]\d",
    "EXPOSURE": r"exposure|^20[a-eo]\d",
    "ALRMED": r"alarm",
    "TRANSFER": r"transfer|scheduled|^33[a-eo]\d",
    "SICK": r"illness|sick|^26[a-eo]\d",
}


def common_type(kind: CallType) -> str:
    by_words = (code for code, words in _BY_WORDS.items() if kind.sounds_like(words))
    return kind.eido_type or next(by_words, "ALS" if "ALS" in kind.needs else "BLS")


def common_priority(priority: int) -> int:
    """Theirs runs from 0 to 10, with 10 the most urgent."""
    return max(0, 12 - 2 * priority)


def type_for_common(region: Region, code: str, priority: int | None) -> str:
    """Of our types with this common code, the one nearest in urgency. With none, the code is left unknown."""
    alike = [each for each in region.call_types if common_type(each) == code.strip().upper()]
    wanted = 10 if priority is None else priority
    return min(alike, key=lambda each: abs(common_priority(each.priority) - wanted)).code if alike else code
