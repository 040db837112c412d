from msgspec import Struct


class Notices(Struct):
    """What notify knows beyond any one incident."""
