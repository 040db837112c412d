import ast
import re
from pathlib import Path

import pytest

from bama_shared.events.catalogue import CATALOGUE, writer_of

ROOT = Path(__file__).parents[2]
# Commands that must be one decision, or the matcher would act between their halves.
SPANNING = {
    "intake": {("came_upon.py", name) for name in ("UnitAssigned", "UnitRecalled", "UnitStatusChanged")},
    "mutualaid": {("first_in.py", "IncidentUpdated")},
}


@pytest.mark.parametrize(("name", "kind"), CATALOGUE.items())
def test_an_event_type_is_versioned_and_described(name, kind):
    assert re.fullmatch(r"[a-z_]+\.[a-z_]+\.v\d+", name)
    assert kind.__doc__


@pytest.mark.parametrize("service", ["intake", "dispatch", "mutualaid", "notify", "review"])
def test_a_service_makes_no_event_that_belongs_to_another(service):
    foreign = {kind.__name__ for kind in CATALOGUE.values() if writer_of(kind) not in (service, "core")}
    sources = list((ROOT / "services" / service).rglob("*.py"))
    called = {
        (path.name, getattr(node.func, "id", None) or getattr(node.func, "attr", None))
        for path in sources
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
    }
    assert called
    assert {each for each in called if each[1] in foreign} == SPANNING.get(service, set())
