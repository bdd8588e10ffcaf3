"""Finds the integration's site and entities, whose titles and ids vary with the language."""

from .client import Client
from .configuration import DOMAIN
from .waiting import until


async def site_id(client: Client) -> str:
    """Return the id of the smart charging entry, the only one that takes vehicles."""
    entries = await client.entries(DOMAIN)
    return next(each["entry_id"] for each in entries if each["supported_subentry_types"])


async def available_entity(client: Client, unique_id: str) -> str:
    """Return an entity's id, once it exists and is available."""

    async def look_up() -> str:
        entity_id = (await client.entity_ids(DOMAIN)).get(unique_id, "")
        return entity_id if entity_id and await client.state(entity_id) != "unavailable" else ""

    return await until(look_up, f"the entity {unique_id}")
