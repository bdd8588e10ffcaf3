blueprint:
  name: "go-e Charger: charge within a time window"
  description: >-
    Allows charging between two times of day and stops it outside them, on any hardware. If you
    flip the switch yourself, that holds until the window next opens or closes, a car comes or
    goes, or the charger or Home Assistant restarts.
  domain: automation
  homeassistant:
    min_version: 2026.6.0
  input:
    allow_charging:
      name: Allow charging
      description: The charger's switch of that name.
      selector:
        entity:
          filter:
            integration: go_echarger
            domain: switch
    start:
      name: From
      description: When the window opens.
      default: "22:00:00"
      selector:
        time:
    end:
      name: Until
      description: When it closes, which may be on the next day. The same time means 24 hours.
      default: "06:00:00"
      selector:
        time:
    days:
      name: Days
      description: The days on which the window opens.
      default: [mon, tue, wed, thu, fri, sat, sun]
      selector:
        select:
          multiple: true
          options:
            - { label: Monday, value: mon }
            - { label: Tuesday, value: tue }
            - { label: Wednesday, value: wed }
            - { label: Thursday, value: thu }
            - { label: Friday, value: fri }
            - { label: Saturday, value: sat }
            - { label: Sunday, value: sun }

mode: queued

triggers:
  - trigger: time
    at:
      - !input start
      - !input end
  - trigger: homeassistant
    event: start
  # The charger may have missed an edge of the window, or restarted.
  - trigger: state
    entity_id: !input allow_charging
    from: [unavailable, unknown]
    to: ["on", "off"]
  # New hardware allows charging again whenever a car is unplugged.
  - trigger: event
    id: car
    event_type: go_echarger_event
    event_data:
      type: plugged_in
  - trigger: event
    id: car
    event_type: go_echarger_event
    event_data:
      type: unplugged

variables:
  switch: !input allow_charging
  start: !input start
  end: !input end
  days: !input days

conditions:
  - >-
    {{ trigger.id | default('') != 'car' or trigger.event.data.device_id == device_id(switch) }}

actions:
  - variables:
      wanted: >-
        {% set clock, opens, closes = now().time(), today_at(start).time(), today_at(end).time() %}
        {% set overnight = closes <= opens %}
        {% set week = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] %}
        {% set today = week[now().weekday()] in days and clock >= opens and (overnight or clock < closes) %}
        {% set since_yesterday = week[now().weekday() - 1] in days and overnight and clock < closes %}
        {{ 'on' if today or since_yesterday else 'off' }}
  # Old hardware keeps this switch in memory that wears out, so only a change is written.
  - condition: template
    value_template: "{{ has_value(switch) and not is_state(switch, wanted) }}"
  - action: "switch.turn_{{ wanted }}"
    target:
      entity_id: !input allow_charging
