"""The regions that ship with bama, one in each folder."""

from pathlib import Path

from bama_shared.errors import Invalid
from bama_shared.region.loading import FILE_NAME

_HERE = Path(__file__).parent


def shipped_regions() -> list[str]:
    return sorted(path.parent.name for path in _HERE.glob(f"*/{FILE_NAME}"))


def find_region(name_or_folder: str) -> Path:
    """A region's folder. One of the user's own wins over a shipped region of the same name."""
    path = Path(name_or_folder).expanduser()
    if (path / FILE_NAME).is_file():
        return path
    if path.name == FILE_NAME and path.is_file():
        return path.parent
    if name_or_folder.lower() in shipped_regions():
        return _HERE / name_or_folder.lower()
    raise Invalid(
        f"{name_or_folder} is neither a folder with a {FILE_NAME} nor a shipped region "
        f"({', '.join(shipped_regions())})."
    )


def is_shipped(name_or_folder: str, shipped: str) -> bool:
    return find_region(name_or_folder).resolve() == (_HERE / shipped).resolve()
