from datetime import datetime

from bama_shared.state.prompts import Prompt
from bama_shared.vocabulary import Severity
from bama_shared.web.bodies import View


class PromptView(View):
    id: str
    rule: str
    severity: Severity
    message: str
    incident_id: str | None
    unit_id: str | None
    agency_id: str | None
    raised_at: datetime
    resolved: bool


def prompt_view(prompt: Prompt) -> PromptView:
    return PromptView.model_validate(prompt)
