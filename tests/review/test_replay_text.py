from bama.cli.replay import replay
from bama_review.exports import line_of
from bama_shared.state.incidents import Incident
from tests.harness.center import Center
from tests.harness.regions import TWO_UNITS, town
from tests.ops.formats import FORMAT_1


def test_a_format_1_moment_has_the_needs_that_it_had_then(capsys):
    replay(FORMAT_1 / "log.jsonl")
    [line] = [line for line in capsys.readouterr().out.splitlines() if line.startswith("  1005")]
    assert line.endswith(": needs ALS unit, needs BLS ambulance")


def test_an_incident_whose_needs_cannot_be_worked_out_is_still_listed(tmp_path, monkeypatch, capsys):
    center, log = Center(town(TWO_UNITS)), tmp_path / "log.jsonl"
    center.call()
    log.write_bytes(b"".join(map(line_of, center.engine.log.entries)))
    monkeypatch.setattr(Incident, "coverage", property(lambda incident: 1 / 0))
    replay(log)
    assert "123 Main St: A1 dispatched" in capsys.readouterr().out
