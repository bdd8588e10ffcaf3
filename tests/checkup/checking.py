"""Running a check while the simulated charger lives on."""

import asyncio

from ..simulator import Car


async def charging(lab, profile="gemini", via="local_http", car=None, **settings):
    rig = await lab.serve(profile, via)
    for key, value in settings.items():
        rig.sim.set(key, value)
    rig.sim.plug_in(car or Car())
    rig.sim.advance(60)
    return await rig.add()


async def second(rig):
    rig.sim.advance(1)
    if rig.via in ("websocket", "custom_mqtt"):
        await rig.server.publish()
    await asyncio.sleep(1)


def begin(rig, **fields):
    return asyncio.ensure_future(rig.act("check_charger", **fields))


async def check(rig, meanwhile=None, tick=second, **fields):
    """Return the answer. `meanwhile` is awaited every second, with the task of the call."""
    task = begin(rig, **fields)
    for _ in range(600):
        await tick(rig)
        if task.done():
            return task.result()
        if meanwhile:
            await meanwhile(task)
    raise AssertionError("The check did not end")


def once(condition, act):
    """Return a `meanwhile` that acts the first time that a condition holds."""
    done = []

    async def meanwhile(task):
        if not done and condition():
            done.append(True)
            if asyncio.iscoroutine(result := act(task)):
                await result

    return meanwhile


def steps(answer):
    return [
        (step["step"], step.get("skipped") or step.get("error") or step.get("result"))
        for step in answer["report"]["commands"]
    ]
