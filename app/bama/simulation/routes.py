import asyncio
import pickle
import sys

from fastapi import APIRouter

from bama.simulation.changes import Changes
from bama.simulation.whatif import Comparison, recording_of
from bama_review.sources import LogSource
from bama_shared.errors import Invalid, TooLarge, TooMany
from bama_shared.runtime.service import Resources
from bama_shared.web.bodies import Time
from bama_shared.web.desk import Staff

MOST_CALLS, LONGEST_S = 5000, 110

router = APIRouter(prefix="/v1/review", tags=["review"])


class WhatIf(Changes):
    since: Time | None = None
    until: Time | None = None
    seed: int = 1


class OneAtATime(asyncio.Lock):
    pass


@router.post("/what-if")
async def what_if(desk: Staff, asked: WhatIf) -> Comparison:
    """Run a period's calls again with another fleet, policy or rule. Nothing is written."""
    if desk.part(OneAtATime).locked():
        raise TooMany("A simulation is running on this replica. Ask again when it has finished.")
    async with desk.part(OneAtATime):
        await desk.node.replica.catch_up()
        recording = await recording_of(LogSource(desk.node.log), asked.since, asked.until)
        if len(recording.calls) > MOST_CALLS:
            raise TooLarge(
                f"That period has over {MOST_CALLS:,} calls. Shorten it, or use `bama review what-if`."
            )
        task = pickle.dumps((recording, desk.part(Resources), asked.applied(recording.region), asked.seed))
        return Comparison.model_validate_json(await _in_another_process(task))


async def _in_another_process(task: bytes) -> bytes:
    """A simulation would hold this process's interpreter for seconds, and dispatch may run in it."""
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "bama.simulation.child", stdin=pipe, stdout=pipe
    )
    try:
        async with asyncio.timeout(LONGEST_S):
            answer, _ = await child.communicate(task)
    except TimeoutError:
        raise Invalid(f"The simulation took over {LONGEST_S} seconds. Use `bama review what-if`.") from None
    finally:
        if child.returncode is None:
            child.kill()
    if child.returncode:
        raise RuntimeError("the simulation failed")
    return answer
