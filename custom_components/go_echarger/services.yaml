set_charging_power:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    power:
      required: true
      example: 4200
      selector:
        number:
          min: 1000
          max: 23000
          step: 10
          unit_of_measurement: W
          mode: box
    phases:
      selector:
        number:
          min: 1
          max: 3
          mode: box

authorize:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    card:
      selector:
        number:
          min: 1
          max: 10
          mode: box

set_schedule:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    days:
      required: true
      selector:
        select:
          translation_key: schedule_days
          options: [weekdays, saturday, sunday]
    mode:
      required: true
      selector:
        select:
          translation_key: schedule_mode
          options: ["off", allow, block, allow_from_grid, block_from_grid]
    start:
      selector:
        time:
    end:
      selector:
        time:
    second_start:
      selector:
        time:
    second_end:
      selector:
        time:

set_parameter:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    key:
      required: true
      example: lbr
      selector:
        text:
    value:
      required: true
      example: "128"
      selector:
        text:
    confirm:
      required: true
      default: false
      selector:
        boolean:

configure_mqtt:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    host:
      required: true
      selector:
        text:
    port:
      selector:
        number:
          min: 1
          max: 65535
          mode: box
    username:
      selector:
        text:
    password:
      selector:
        text:
          type: password
    allow_writes:
      selector:
        boolean:

get_dashboard:

copy_energy_history:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    source:
      required: true
      example: sensor.goe_012345_eto
      selector:
        statistic:
    dry_run:
      required: true
      default: true
      selector:
        boolean:
    special_cases:
      collapsed: true
      fields:
        card:
          selector:
            number:
              min: 1
              max: 10
              mode: box
        correction_factor:
          example: 1.08
          selector:
            number:
              min: 0.5
              max: 2
              step: any
              mode: box
        source_unit:
          selector:
            select:
              options:
                - Wh
                - kWh
        gap:
          selector:
            select:
              translation_key: history_gap
              options:
                - count
                - skip
        fix_spikes:
          selector:
            boolean:

get_sessions:
  fields:
    device_id:
      selector:
        device:
          multiple: true
          filter:
            integration: go_echarger
          entity:
            domain: event
    card:
      example: Company car
      selector:
        text:
    vehicle:
      example: Family car
      selector:
        text:
    start_date:
      selector:
        date:
    end_date:
      selector:
        date:
    limit:
      selector:
        number:
          min: 1
          max: 100000
          mode: box
    serial:
      example: '"012345"'
      selector:
        text:

export_sessions:
  fields:
    device_id:
      selector:
        device:
          multiple: true
          filter:
            integration: go_echarger
          entity:
            domain: event
    card:
      example: Company car
      selector:
        text:
    vehicle:
      example: Family car
      selector:
        text:
    start_date:
      selector:
        date:
    end_date:
      selector:
        date:
    language:
      selector:
        select:
          translation_key: spreadsheet_language
          options:
            - en
            - de
    serial:
      example: '"012345"'
      selector:
        text:

set_plan:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    ready_by:
      selector:
        datetime:
    target_level:
      selector:
        number:
          min: 1
          max: 100
          unit_of_measurement: "%"
    energy:
      selector:
        number:
          min: 0.1
          max: 200
          step: 0.1
          unit_of_measurement: kWh
          mode: box

get_journal:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger

check_charger:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: go_echarger
    try_commands:
      default: false
      selector:
        boolean:
