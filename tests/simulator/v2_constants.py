"""API v2 keys that never move here. They give a full status its real shape and size."""

from typing import Any

_ACCESS_POINT = "02:47:4F:45:00:01"


def _all(value: Any, keys: str) -> dict[str, Any]:
    return dict.fromkeys(keys.split(), value)


CONSTANTS: dict[str, Any] = {
    **_all(None, "lwf wfb tcl lbp rdbse rdese rdbfe rdefe rdree rdple lccfi lccfc lcctc tls atp"),
    **_all(None, "inva mcpea lfspt clea cle loa smd mcca mlr mlra lri tsi lrc lrr ccd ctrls"),
    **_all(None, "ocppca ocppaa ocppti ocpplea ocpple"),
    **_all(False, "die dii di1 pgr pdi isgo simo aus tlf rde cmse csa"),
    **_all(False, "ocppg ocppcn ocppss ocpps ocppc ocppa ocppao ocpplo ocppla ocppr ocpprl"),
    **_all(0, "wsc tsss rdbs rdes rdbf rdef rdre rdpl mmp deltap deltaa pwm ocppi ocppai ocppcs"),
    **_all(4200, "scaa lmsc lpsc fsptws lcs"),
    **_all("", "wsm tzt ocppu ocppd"),
    "oem": "go-e",
    "rssi": -58,
    "wst": 3,
    "wsms": 3,
    "nif": "st",
    "wsl": [],
    "wcb": _ACCESS_POINT,
    "wpb": [_ACCESS_POINT],
    "scan": [
        {
            "ssid": ssid,
            "encryptionType": 3,
            "rssi": -58 - 9 * index,
            "channel": 1 + 3 * index,
            "bssid": f"{_ACCESS_POINT[:-1]}{index + 1}",
            "f": [4, 4, *[True] * 3, *[False] * 4, "AT"],
        }
        for index, ssid in enumerate(("Carport", "Workshop", "Garden", "Next door"))
    ],
    "ccw": {
        "ssid": "Carport",
        "bssid": _ACCESS_POINT,
        "channel": 1,
        "encryptionType": 3,
        **_all(4, "pairwiseCipher groupCipher"),
        **_all(True, "b g n"),
        **_all(False, "lr wps ftmResponder ftmInitiator"),
        **_all("127.0.0.1", "ip gw"),
        "netmask": "255.0.0.0",
        "ipv6": ["::1"],
    },
    "dns": {"dns0": "127.0.0.1", **_all("0.0.0.0", "dns1 dns2")},
    "led": {
        "id": 1,
        "name": "Ready",
        "subtype": "renderCmds",
        **_all(False, "norwayOverlay modeOverlay"),
        "ranges": [{"from": 0, "to": 31, "colors": ["#0000FF"]}],
    },
    # These three hold credentials on a real charger.
    "cak": "sim-cloud-secret",
    "data": '{"url":"http://127.0.0.1/data?key=sim-data-secret"}',
    "dll": "http://127.0.0.1/export?e=sim-export-secret",
    "ocpph": 1800,
    "cmmr": 10,
    "cms": "_go-e_controller",
    "cmp": "_tcp",
}
