import re

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def xml_text(text: str) -> str:
    """Without the control characters that no escape can carry in XML 1.0."""
    return _NOT_IN_XML.sub("\ufffd", text)
