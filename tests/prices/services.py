"""Stand-ins for the web services of Nord Pool and Forecast.Solar, on loopback."""

from datetime import UTC, date, datetime, time, timedelta

from ..simulator.web import Reply, WebServer, json_reply
from .providers import BERLIN

_QUARTER = timedelta(minutes=15)
_AREA_PRICES = {"SE3": 500, "SE4": 1000}


class NordPoolService(WebServer):
    """A day's prices per MWh begin at the area's own, and rise by 1 with each quarter hour."""

    def __init__(self, last_day):
        super().__init__("127.0.0.1", 0)
        self.last_day = last_day

    def _answer(self, request):
        day, areas = date.fromisoformat(request.params["date"]), request.params["deliveryArea"]
        if day > self.last_day:
            return Reply(b"", 204)
        first, last = (
            datetime.combine(day + timedelta(days=n), time(), BERLIN).astimezone(UTC)
            for n in (0, 1)
        )
        entries = [
            {
                "deliveryStart": _zulu(first + n * _QUARTER),
                "deliveryEnd": _zulu(first + (n + 1) * _QUARTER),
                "entryPerArea": {area: _AREA_PRICES[area] + n for area in areas.split(",")},
            }
            for n in range((last - first) // _QUARTER)
        ]
        return json_reply(
            {
                "deliveryDateCET": day.isoformat(),
                "updatedAt": _zulu(first - timedelta(hours=11)),
                "currency": request.params["currency"],
                "exchangeRate": 11.0,
                "multiAreaEntries": entries,
                "blockPriceAggregates": [],
                "areaStates": [{"state": "Final", "areas": areas.split(",")}],
                "areaAverages": [{"areaCode": area, "price": 1} for area in areas.split(",")],
            }
        )


def _zulu(moment):
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


class ForecastSolarService(WebServer):
    """From 05:45 to 08:30 UTC, today and tomorrow, a roof gives half of its peak power."""

    def __init__(self, today):
        super().__init__("127.0.0.1", 0)
        self.days = (today, today + timedelta(days=1))

    def _answer(self, request):
        watts = float(request.path.rpartition("/")[2]) * 500
        hours_until = {"05:45": 0, "06:00": 0.25, "07:00": 1, "08:00": 1, "08:30": 0.5}
        periods = {
            f"{day}T{clock}:00+00:00": watts * hours
            for day in self.days
            for clock, hours in hours_until.items()
        }
        result = {
            "watts": dict.fromkeys(periods, watts),
            "watt_hours_period": periods,
            "watt_hours_day": {str(day): watts * 2.75 for day in self.days},
        }
        message = {"ratelimit": {"limit": 12}, "info": {"timezone": "Europe/Berlin"}}
        reply = json_reply({"result": result, "message": message})
        reply.headers |= {"X-Ratelimit-Limit": "12", "X-Ratelimit-Period": "3600"}
        return reply
