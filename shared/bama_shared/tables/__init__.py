"""Users' files, read the same however they were saved."""

from bama_shared.tables.grid import BadRow
from bama_shared.tables.numbers import parse_number, parse_point, parse_position, without_position
from bama_shared.tables.table import Row, Sheet, heading_key, read_table
from bama_shared.tables.text import decode_text

__all__ = [
    "BadRow",
    "Row",
    "Sheet",
    "decode_text",
    "heading_key",
    "parse_number",
    "parse_point",
    "parse_position",
    "read_table",
    "without_position",
]
