from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel, Field

from bama_shared.errors import Invalid

T = TypeVar("T")
V = TypeVar("V")


class Page(BaseModel, Generic[V]):
    items: list[V]
    next: str | None = Field(default=None, description="Pass as `after` for the next page; null on the last")


@dataclass(frozen=True)
class Cursor:
    limit: int
    after: str | None

    @property
    def after_number(self) -> int:
        """For lists whose cursor is a position or an incident's number."""
        if not self.after:
            return 0
        if not (self.after.isascii() and self.after.isdigit() and len(self.after.lstrip("0")) < 19):
            raise Invalid("`after` must be the `next` of an earlier page.")
        return int(self.after.lstrip("0") or 0)

    def page(self, items: Iterable[T], key: Callable[[T], str], view: Callable[[T], V]) -> Page[V]:
        """One page of the items, in order of their ids; `poll-9` comes before `poll-10`."""
        after = id_order(self.after or "")
        rest = (each for each in items if id_order(key(each)) > after)
        found = nsmallest(self.limit + 1, rest, key=lambda each: id_order(key(each)))
        more = len(found) > self.limit
        return Page(items=[view(each) for each in found[: self.limit]], next=key(found[-2]) if more else None)

    def slice(self, ranked: Sequence[V]) -> Page[V]:
        """One page of a list that is in an order of its own."""
        end = self.after_number + self.limit
        return Page(items=list(ranked[self.after_number : end]), next=str(end) if ranked[end:] else None)


def id_order(key: str) -> tuple[str, int, str]:
    return (key.rstrip("0123456789"), len(key), key)


async def _cursor(
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    after: Annotated[str | None, Query(max_length=200, description="The `next` of the page before")] = None,
) -> Cursor:
    return Cursor(limit, after)


Paging = Annotated[Cursor, Depends(_cursor)]
