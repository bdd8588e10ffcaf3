"""A vehicle's form."""


async def test_the_form_names_what_is_wrong_and_a_vehicle_can_be_changed(home):
    await home.site()
    zoe = await home.vehicle(card="Anna")
    good = {"name": "Up", "level_sensor": zoe.sensor, "capacity": 32}
    for field, value, error in (
        ("name", "  ", "vehicle_name"),
        ("name", "Guest", "vehicle_name"),
        ("name", " ZOE\u00a0", "vehicle_name_taken"),
        ("card", "anna", "vehicle_card_taken"),
        ("level_sensor", "sensor.grid", "vehicle_not_percent"),
        ("departures", "schedule.gone", "vehicle_entity_missing"),
    ):
        assert (await home.submit_vehicle(good | {field: value}))["errors"] == {field: error}
    unsized = await home.submit_vehicle({"name": "Up", "level_sensor": zoe.sensor})
    assert unsized["errors"] == {"capacity": "vehicle_capacity_missing"}

    await zoe.set("target_level", 65)
    flows = home.hass.config_entries.subentries
    context = {"source": "reconfigure", "subentry_id": zoe.key}
    flow = await flows.async_init((home.entry.entry_id, "vehicle"), context=context)
    result = await flows.async_configure(flow["flow_id"], good | {"name": "Zoe"})
    await home.run(10)
    assert (result["reason"], zoe.state("target_level")) == ("reconfigure_successful", "65.0")
    assert "card" not in home.entry.subentries[zoe.key].data
