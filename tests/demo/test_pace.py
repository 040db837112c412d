import asyncio

from bama.demo.pace import Pace
from bama_shared.times import after
from tests.harness.center import START

LAG_S = 0.3


def test_the_clock_stands_still_while_nobody_waits_on_it():
    assert Pace(1e9, START, LAG_S).now() == START


def test_a_sleeper_acts_at_its_own_moment_however_far_off_the_next_is():
    async def woken_at():
        pace = Pace(1e9, START, LAG_S)
        async with asyncio.TaskGroup() as tasks:
            waker = tasks.create_task(pace.wake_sleepers())
            later = tasks.create_task(pace.sleep(86_400))
            await pace.sleep(60)
            moment = pace.now()
            await later
            waker.cancel()
        return moment

    assert after(START, 60) <= asyncio.run(woken_at()) <= after(START, 60 + 2 * LAG_S)
