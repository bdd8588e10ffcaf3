"""Asking what the cards ask."""

from ..lab import DOMAIN


async def ask(connect, question, token=None, **fields):
    """Return the answer, or else the code of the refusal. A socket would not survive a jump."""
    socket = await (connect(access_token=token) if token else connect())
    await socket.send_json_auto_id({"type": f"{DOMAIN}/{question}", **fields})
    reply = await socket.receive_json()
    await socket.close()
    return reply["result"] if reply["success"] else reply["error"]["code"]
