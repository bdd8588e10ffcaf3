# A self-assessment against Home Assistant's quality scale. Home Assistant grades only its
# built-in integrations, so the manifest claims no tier.
rules:
  # Bronze
  action-setup: done
  appropriate-polling: done
  brands:
    status: done
    comment: The icon ships in brand/, as custom integrations' icons do.
  common-modules: done
  config-flow-test-coverage: done
  config-flow: done
  dependency-transparency:
    status: done
    comment: |
      The code that speaks to the chargers is in goe/, not in a library on PyPI. paho-mqtt and
      pymodbus have only a lower bound, because Home Assistant pins both itself.
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: It has no conditions of its own.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers: done
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data:
    status: done
    comment: |
      A charger's entry holds its coordinator, and the site's entry holds the site, which the
      chargers' entities find through that entry. hass.data holds what entries share or what
      outlasts them: the session log, the vendor's cloud limits, the cloud MQTT logins, and which
      libraries failed to load. It also holds two tables by entry id: the running coordinators,
      and each charger's session monitor.
  test-before-configure: done
  test-before-setup:
    status: done
    comment: |
      Custom MQTT checks that the MQTT integration runs. It cannot ask the charger anything,
      so its entities are unavailable until the first live message.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable: done
  integration-owner:
    status: todo
    comment: The manifest gets its code owners when the project has a public repository.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow: done
  test-coverage:
    status: done
    comment: scripts/test demands 95% of the integration as a whole, not of each module.

  # Gold
  devices: done
  diagnostics: done
  discovery-update-info: done
  discovery: done
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: exempt
    comment: A charger's entry is one device. Its entities and cards appear as it reports them.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: exempt
    comment: A charger's entry is one device, which goes with it.

  # Platinum
  async-dependency:
    status: todo
    comment: |
      aiohttp and pymodbus are asynchronous, but paho-mqtt is not. Cloud MQTT alone uses it
      directly, in a thread of its own while a listening window is open.
  inject-websession:
    status: done
    comment: Every HTTP connection is handed the shared session. paho-mqtt opens its own WebSocket.
  strict-typing: done
