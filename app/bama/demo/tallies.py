"""The summary's counts of patients and prompts."""

from collections import Counter
from collections.abc import Iterable, Sequence

from bama.calllogs.calls import counted
from bama_review.sentences import words
from bama_shared.events.core.prompts import PromptRaised
from bama_shared.state.incidents import Incident

EXTENDED = "ACK-4"


def patients_line(incidents: Iterable[Incident]) -> str:
    patients = [
        patient for incident in incidents if not incident.merged_into for patient in incident.patients
    ]
    outcomes = Counter(words(patient.outcome) for patient in patients if patient.outcome)
    return f"{counted(len(patients), 'patient')}, {outcomes.total():,} with an outcome{_listed(outcomes)}."


def prompts_line(prompts: Sequence[PromptRaised], calls: int) -> str:
    rules = Counter(prompt.rule for prompt in prompts)
    rate = (len(prompts) - rules[EXTENDED]) / max(1, calls)
    return (
        f"{counted(len(prompts), 'prompt')}{_listed(rules)}. "
        f"That is {rate:.3f} a call, without those of an extended ETA ({EXTENDED})."
    )


def _listed(counts: Counter[str]) -> str:
    listed = ", ".join(f"{number:,} {name}" for name, number in counts.most_common())
    return listed and f": {listed}"
