"""The words of an address, and their spellings."""

import re
import unicodedata


def _spellings(table: str) -> dict[str, str]:
    """Each spelling of "full short short, full short", mapped to its full word."""
    return {word: entry.split()[0] for entry in table.split(",") for word in entry.split()}


STREET_TYPES = _spellings(
    "street st str strt, avenue ave av avn aven, road rd, place pl, way wy, terrace ter terr tr ters,"
    "boulevard blvd bl bv blv, parkway pkwy pky pkway pw, court ct crt, drive dr drv, square sq, park pk,"
    "highway hwy hw hy, circle cir cr crcl, lane ln la, turnpike tpke tpk, freeway fwy, bridge brg,"
    "skyway skwy, path, wharf whrf whf, row, plaza plz pz, alley aly al, mall, circuit cirt, green grn,"
    "driveway drwy, extension ext, crescent cres, gardens gdns garden gdn, expressway expy expwy xwy,"
    "causeway cswy, passage psge, trail trl, pike, loop, walk, tunnel tunl, crossing xing, cove cv,"
    "bypass byp, viaduct viad, close"
)
DIRECTIONS = _spellings(
    "north n no, south s so, east e, west w, northeast ne, northwest nw, southeast se, southwest sw"
)
BOUNDS = _spellings("northbound nb, southbound sb, eastbound eb, westbound wb, inbound, outbound")
NAME_WORDS = _spellings(
    "saint st, mount mt, fort ft, doctor dr, junior jr, center centre ctr, heights hts, point pt, hill hl,"
    "general gen, reverend rev, father fr, monsignor msgr, colonel col, captain capt, sergeant sgt,"
    "lieutenant lt, corporal cpl, hospital hosp, university univ, station sta stn, building bldg,"
    "medical med, school sch, company co, island is, beach bch, harbor harbour, theater theatre"
)
TITLES = frozenset(
    _spellings("the doctor junior general reverend father monsignor colonel captain sergeant lieutenant")
)
ROUTE_WORDS = frozenset(_spellings("i ih interstate us rt rte route sr hwy highway state county cr sh"))
STATES = frozenset(
    _spellings(
        "al ak az ar ca co ct de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny "
        "nc nd oh ok or pa pr ri sc sd tn tx ut vt va wa wv wi wy"
    )
)
STATE_NAMES = frozenset(
    _spellings(
        "alabama alaska arizona arkansas california colorado connecticut delaware florida georgia hawaii "
        "idaho illinois indiana iowa kansas kentucky louisiana maine maryland massachusetts mass michigan "
        "minnesota mississippi missouri montana nebraska nevada newhampshire newjersey newmexico newyork "
        "northcarolina northdakota ohio oklahoma oregon pennsylvania rhodeisland southcarolina southdakota "
        "tennessee texas utah vermont virginia washington westvirginia wisconsin wyoming usa unitedstates"
    )
)
ORDINALS = tuple(
    _spellings(
        "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth "
        "fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
    )
)
CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
TENS = {"twent": 20, "thirt": 30, "fort": 40, "fift": 50, "sixt": 60, "sevent": 70, "eight": 80, "ninet": 90}

_WORD = re.compile(r"[^\W_]+")
_NUMBERED = re.compile(r"0*(\d{1,4})(?:st|nd|rd|th)?")
_ROUTE = re.compile(r"\b(i|us|sr|rt|rte)(?=\d)|(?<=\d)(?=[nsew]b\b)")


def fold(text: str) -> str:
    """Lower case, without accents or apostrophes."""
    if not text.isascii():
        text = "".join(
            each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)
        )
        text = re.sub("[\u2010-\u2015]", "-", text).replace("\u2019", "").replace("\u2044", "/")
    return text.casefold().replace("'", "")


def words_of(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(_ROUTE.sub(r"\1 ", fold(text).replace("u.s.", "us "))))


def spelled_out(words: tuple[str, ...]) -> list[str]:
    """One spelling for each word of a name: "4th" is "fourth", "twenty first" is "21", "mt" is "mount"."""
    out: list[str] = []
    for word in words:
        if number := _NUMBERED.fullmatch(word):
            if out and out[-1] in ("no", "number"):
                out.pop()
            out.append(ORDINALS[int(number[1]) - 1] if 0 < int(number[1]) <= 20 else number[1])
        elif word in ORDINALS[:9] and out and out[-1].endswith("y") and out[-1][:-1] in TENS:
            out[-1] = str(TENS[out[-1][:-1]] + ORDINALS.index(word) + 1)
        elif word.endswith("ieth") and word[:-4] in TENS and word not in ORDINALS:
            out.append(str(TENS[word[:-4]]))
        elif word == "st" and out:
            out.append("street")
        else:
            out.append(NAME_WORDS.get(word) or (STREET_TYPES.get(word, word) if out else word))
    return out


def label_key(words: tuple[str, ...]) -> str:
    """What the spellings of one neighbourhood or town have in common."""
    return "".join(DIRECTIONS.get(word, word) for word in spelled_out(words))


def titled(name: str) -> str:
    """A name fit to read out: "E FOURTH ST" is "E Fourth St", and "McClellan" is left alone."""
    return " ".join(
        word.capitalize() if word.isupper() and not _is_initials(word) else word for word in name.split()
    )


def _is_initials(word: str) -> bool:
    plain = word.lower().rstrip(".")
    if plain in STREET_TYPES or plain in NAME_WORDS or plain[:1].isdigit():
        return False
    return plain in ("ne", "se", "us", "eb") or not re.search("[aeiouy]", plain) or "-" in plain
