"""Starting a flow as a person or a discovery does, and reading its forms."""

from ipaddress import ip_address

from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo

from ..lab import DOMAIN


def error_of(result):
    assert result["type"] == "form", result
    return result["errors"]["base"]


async def start(lab, source, data=None):
    flows = lab.hass.config_entries.flow
    return await flows.async_init(DOMAIN, context={"source": source}, data=data)


def announcement(rig, devicetype="go-eCharger_V4"):
    host = ip_address(rig.server.host)
    return ZeroconfServiceInfo(
        ip_address=host,
        ip_addresses=[host],
        port=rig.server.port,
        hostname="go-echarger.local.",
        type="_http._tcp.local.",
        name="go-echarger._http._tcp.local.",
        properties={"manufacturer": "go-e", "serial": rig.sim.serial, "devicetype": devicetype},
    )


def lease(address):
    """A lease has no port; here it carries one, because tests cannot listen on port 80."""
    return DhcpServiceInfo(ip=address, hostname="go-echarger", macaddress="020000000001")


def suggested(schema):
    values = {}
    for key, field in schema.schema.items():
        if hasattr(field, "options") and hasattr(field, "schema"):
            values[str(key)] = suggested(field.schema) or None
        else:
            values[str(key)] = (key.description or {}).get("suggested_value")
    return {key: value for key, value in values.items() if value is not None}
