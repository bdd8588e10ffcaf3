"""The description of each of a charger's entities, by platform and key."""

from custom_components.go_echarger import (
    binary_sensor,
    button,
    number,
    select,
    sensor_table,
    switch,
    text,
    time,
)

PLATFORMS = {
    "switch": switch,
    "number": number,
    "select": select,
    "button": button,
    "time": time,
    "text": text,
    "sensor": sensor_table,
    "binary_sensor": binary_sensor,
}
DESCRIPTIONS = {
    f"{platform}.{description.key}": description
    for platform, module in PLATFORMS.items()
    for description in module.DESCRIPTIONS
}
