"""A simulated go-e Controller in Home Assistant."""

from ..lab import Rig
from ..simulator import Controller, ControllerServer


async def serve(lab, controller=None, wiring="standard", **watts):
    """Serve a Controller without adding it. A rig drives it as it does a charger."""
    if controller is None:
        controller = Controller()
        controller.wire(wiring)
        controller.set(**watts)
    server = await lab.stack.enter_async_context(ControllerServer(controller))
    return Rig(lab, controller, "local_http", server, {"host": server.address})


async def add(lab, wiring="standard", **watts):
    return await (await serve(lab, wiring=wiring, **watts)).add()


def currents(rig):
    return [rig.number(f"grid_current_l{phase}") for phase in (1, 2, 3)]
