"""The keys whose values may be shown in public, as in the diagnostics. All others are withheld.

Add a key only if no firmware puts a secret, an address, a serial or a name into it.
"""


def _keys(*lines: str) -> frozenset[str]:
    return frozenset(key for line in lines for key in line.split())


API_V1 = _keys(
    "adi afi aho al1 al2 al3 al4 al5 alw ama amp amt amx ast azo car cbl cch cdi cfi cid dto",
    "dwo dws ec1 ec4 ec5 ec6 ec7 ec8 ec9 eca ecd ecr err eto fwv lbr lch loa loe lof lom lon",
    "lop lot lse mcc mce mcp nmo nrg pha r1x rbc rbt sch sdp stp tds tma tme tmp tof txi uby",
    "upd ust version wen wst",
)
API_V2 = _keys(
    "acp acs acu adi alw ama amp amt ara ate att awcp awe awp awpl bac car cbl cch cert cfi cid",
    "cll clp cus cwc cwe dwo err eto eto_mid fhz fmt frc frm fst fup fwv lbr lmo loa loc loe",
    "lof lop lot lse mca mcc mce mci mcpd mcr modelStatus mptwt mpwst nmo nrg ocppe ocu onv",
    "pakku pgrid pgt pha ppv psm psmd rbc rbt rssi sch_satur sch_sund sch_week spl3 styp su sua",
    "sumd tds tma tof trx typ upo ust var wen wh wh_mid whb whg who whs wst",
)
MODBUS = _keys(
    "adi afi aho al1 al2 al3 al4 al5 alw ama amp amx ast azo car card1 card10 card2 card3 card4",
    "card5 card6 card7 card8 card9 cbl cdi dwo dws err eto f1 f2 f3 fn frc fwv i1 i2 i3 lbr lse",
    "nmo nrg p p1 p2 p3 pf pha psm u1 u2 u3 uby un ust",
)
GRID_OPERATOR = _keys(
    "car_state charging_enabled currents data_age_seconds data_is_live error_state kwh_total",
    "max_allowed_current next_planned_charge phase_charging phase_count received_at set_current",
    "voltages",
)
CONTROLLER = _keys("ccf ccp cec cpc fwv iim ips isv typ usv")
