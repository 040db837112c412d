"""What keeps a bug that one incident meets from reaching the others (WATCH-5)."""

from collections.abc import Callable, Container, Iterator
from typing import Any, TypeVar

import structlog

T = TypeVar("T")
U = TypeVar("U")

NO_INCIDENT = ""

logger = structlog.get_logger()
_logged: set[tuple[str, type, str, int]] = set()


def name_of(rule: object) -> str:
    return getattr(rule, "__name__", type(rule).__name__)


def log_once(what: str, error: BaseException, **where: object) -> None:
    """One traceback for each line of code that raises, however often it does."""
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    key = (what, type(error), *((last.tb_frame.f_code.co_filename, last.tb_lineno) if last else ("", 0)))
    if key not in _logged:
        _logged.add(key)
        logger.error(what, exc_info=error, **where)


def unless_faulty(derive: Callable[[], T], otherwise: U) -> T | U:
    """For what dispatchers need most when the rules fail. The rules meet the same fault, and prompt."""
    try:
        return derive()
    except Exception as error:  # noqa: BLE001 - logged
        log_once("an incident's needs could not be worked out", error)
        return otherwise


class Veiled(dict[str, T]):
    """A table in which some entries can be looked up, but are not come across."""

    def __init__(self, table: dict[str, T], hidden: Container[str]) -> None:
        super().__init__(table)
        self._shown = {key: value for key, value in table.items() if key not in hidden}

    def __iter__(self) -> Iterator[str]:
        return iter(self._shown)

    def keys(self) -> Any:
        return self._shown.keys()

    def values(self) -> Any:
        return self._shown.values()

    def items(self) -> Any:
        return self._shown.items()
