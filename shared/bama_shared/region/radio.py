"""BRM-14: a radio number is two digits of agency and two of kind."""

import re

from bama_shared.errors import Invalid

KINDS = {
    "officer": range(1, 20),
    "ambulance": range(21, 50),
    "fly_car": range(51, 60),
    "special": range(61, 70),
    "member": range(71, 100),
}


def read_radio_number(number: str) -> tuple[str, str]:
    """The agency's two digits, and the kind."""
    if not re.fullmatch(r"[0-9]{4}", number):
        raise Invalid(f"{number!r} is not a radio number. Give four digits, such as 8121.")
    for kind, numbers in KINDS.items():
        if int(number[2:]) in numbers:
            return number[:2], kind
    raise Invalid(f"No radio number ends in {number[2:]}. Use {spans()}.")


def spans() -> str:
    return ", ".join(f"{each[0]:02}-{each[-1]} {kind}" for kind, each in KINDS.items())
