from fastapi import APIRouter, Response

from bama_shared.runtime.prompts import ResolvePrompt
from bama_shared.views.prompts import PromptView, prompt_view
from bama_shared.web.bodies import Body, Text
from bama_shared.web.desk import Dispatcher, Staff
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/prompts", tags=["prompts"])


class Resolution(Body):
    remarks: Text | None = None


@router.get("")
async def list_prompts(desk: Staff, paging: Paging, incident_id: str | None = None) -> Page[PromptView]:
    """The dispatchers' work list, oldest first."""
    standing = (each for each in desk.state.prompts.values() if not each.resolved)
    wanted = (each for each in standing if incident_id in (None, each.incident_id))
    return paging.page(wanted, lambda prompt: prompt.id, prompt_view)


@router.post("/{prompt_id}/resolve", response_model=PromptView)
async def resolve_prompt(desk: Dispatcher, prompt_id: str, resolution: Resolution | None = None) -> Response:
    """Take a prompt off the list although its cause stands."""
    command = ResolvePrompt(prompt_id, resolution.remarks if resolution else None)
    return await desk.submit(command, lambda state, _: prompt_view(state.prompts[prompt_id]))
