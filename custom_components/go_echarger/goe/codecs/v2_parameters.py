"""The keys of API v2 that can be written, after the vendor's lists up to firmware 60.4."""

from typing import Any

from ..errors import InvalidInputError
from ..model import MAX_CURRENT, MIN_CURRENT, Setting
from . import parameters as p
from . import v2_status
from .parameters import Parameter, Parser

_BYTE = p.whole(0, 255)
_INTEGER = p.whole(0, 2**31 - 1)
_DECIMAL = p.decimal(-1_000_000, 1_000_000)
_AMPERES = p.whole(0, MAX_CURRENT)
_TEXT = p.text(255)


def _levels(value: Any) -> list[int]:
    levels = list(map(p.whole(MIN_CURRENT, MAX_CURRENT), p.structure(list)(value)))
    if not 1 <= len(levels) <= 5 or levels != sorted(set(levels)):
        raise InvalidInputError("button_level_list")
    return levels


def _boolean_or_code(highest: int) -> Parser:
    """Return a check for a key that the lists give as a boolean for some firmware."""
    code = p.whole(0, highest)
    return lambda v: p.boolean(v) if str(v).lower() in ("true", "false") else code(v)


def _each(keys: str, parse: Parser, *, risky: bool = False) -> dict[str, Parameter]:
    return dict.fromkeys(keys.split(), Parameter(parse, risky=risky))


PARAMETERS = {
    "amp": Parameter(_BYTE, Setting.CHARGING_CURRENT),
    "mca": Parameter(_BYTE, Setting.MIN_CURRENT),
    "ama": Parameter(_BYTE, Setting.MAX_CURRENT, risky=True),
    "acs": Parameter(p.one_of(*v2_status.ACCESS)),
    "lmo": Parameter(p.one_of(*v2_status.CHARGER_MODES)),
    "trx": Parameter(p.optional(p.whole(0, 10))),
    "dwo": Parameter(p.optional(p.decimal(0, 1_000_000))),
    "att": Parameter(p.whole(0, 86_399)),
    "tof": Parameter(p.whole(-720, 840)),
    "tds": Parameter(p.whole(0, 3)),
    "lbr": Parameter(_BYTE),
    "clp": Parameter(_levels),
    "lrn": Parameter(p.whole(0, 9)),
    "lof": Parameter(_AMPERES),
    **_each("frc psm ust frm iso2en", p.one_of(0, 1, 2)),
    **_each("ufm ocppcm", p.one_of(0, 1)),
    **_each("loty", _boolean_or_code(1)),
    **_each("bac sdp bar", _boolean_or_code(3)),
    **_each("cid cwc cch cfi", p.color),
    **_each("tcl ocppf", p.optional(_AMPERES)),
    **_each("awc lop", p.whole(0, 65_535)),
    **_each("acp ara awe csd esk fsp fup fzf loe lse mce mcr men mhe rde su sua", p.boolean),
    **_each("tse upo ocppla ocpplo ocppr ocpprl ocppao orsch osr", p.boolean),
    **_each("fmt mci mcpd mptwt mpwst psmd sumd emx txt ocppai ocpph ocppi", _INTEGER),
    **_each("rdbf rdbs rdef rdes rdpl rdre", _INTEGER),
    **_each("mcpea rdbfe rdbse rdefe rdese rdple rdree", p.optional(p.whole(0, 2**48))),
    **_each("ate awp cco fst pgt po psh sh spl3 zfo", _DECIMAL),
    **_each("fna ct tzt log utc mcu ocppd ocpptt", _TEXT),
    **_each("mtp mht", p.optional(_TEXT)),
    **_each(" ".join(f"c{index}n" for index in range(10)), p.text(64)),
    **_each("sch_week sch_satur sch_sund smd", p.structure(dict)),
    **_each("ids", p.optional(p.structure(dict))),
    **_each("map", p.structure(list)),
    **_each("lot awpl", p.structure()),
    # These can cut the connection, erase something, or loosen an installer's protection.
    **_each("wen hai hla hws hsa cwe cae wda msb msr mqg mqcn mqss", p.boolean, risky=True),
    **_each("nmo die dii di1 pdi pgr lopr ufe uve rsre ten", p.boolean, risky=True),
    **_each("ocppe ocppg ocppcn ocppss", p.boolean, risky=True),
    **_each("ufa ufs uvt rmaf rmav rmif rmiv rsrr", _DECIMAL, risky=True),
    **_each("gmtr uvs", _INTEGER, risky=True),
    **_each("la1 la3", _AMPERES, risky=True),
    **_each("msp", p.whole(1, 65_535), risky=True),
    **_each("del delw", p.whole(0, 9), risky=True),
    **_each("wan wak pass cak pco ocppu oct", _TEXT, risky=True),
    **_each(" ".join(f"c{index}i" for index in range(10)), p.text(64), risky=True),
    **_each(" ".join(f"c{index}e" for index in range(10)), p.whole(0, 2**48), risky=True),
    **_each("wifis cards", p.structure(list), risky=True),
    **_each("rst", p.structure(), risky=True),
}

SECRETS = frozenset(
    {"wak", "pass", "cak", "pco", "mck", "mcu", "ocppu", "wifis", "cards"}
    | {f"c{index}i" for index in range(10)}
)
"""Masked when read, or able to hold a password."""

WRITE_ONLY = frozenset(
    {"rst", "ids", "lrn", "del", "delw", "oct", "awpl", "utc", "smd", "hsa", "ocppao", "lot"}
)
"""Commands, and keys that read back in another form than they are written."""

CUTTING = frozenset({"rst", "oct", "wen", "hai", "hws", "hsa", "cwe", "cae", "mce", "mtp", "mcu"})

_READ_KEYS = {key for entry in v2_status.ROWS for key in entry.keys}
_STATUS_KEYS = (
    "tpa cdi oem mcs dll data lck ffb lri lrc lrr pnp pwm inva lmsc led scan scaa",
    "avgfhz etop mod alwt atp ccd cce cle clea ctrls deltaa deltap dfam din dns dsrc evt",
    "fsptws isgo lccfc lccfi lcctc lcs lfspt lpc lpsc lto lwf mcca mia mlr mlra mmp",
    "mstr mstw nif nld rev tab tlf tls tsi wb wg wo ws wsc wsl wsms",
    "ocppa ocppaa ocppc ocppca ocppcs ocppdp ocpple ocpplea ocppmp ocpps ocppte ocpptp",
    "pvopt_averagePGrid pvopt_averagePPv pvopt_averagePAkku",
)
"""Readings that no row needs. A setting that a list calls read-only is left to the charger."""
_FAILSAFE_KEYS = {"fse", "fsi", "fsc"}
"""go-e gives no unit or rule for these, and a wrong value could loosen a protection."""
READ_ONLY = (
    _READ_KEYS | _FAILSAFE_KEYS | {key for keys in _STATUS_KEYS for key in keys.split()}
) - PARAMETERS.keys()
