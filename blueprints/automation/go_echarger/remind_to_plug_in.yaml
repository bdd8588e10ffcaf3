blueprint:
  name: "go-e Charger: remind to plug in"
  description: >-
    Sends a reminder at a time of day if no car is plugged in. A charger that is offline sends
    none, because nobody knows.
  domain: automation
  homeassistant:
    min_version: 2026.6.0
  input:
    car_connected:
      name: Car connected
      description: The charger's sensor of that name.
      selector:
        entity:
          filter:
            integration: go_echarger
            domain: binary_sensor
            device_class: plug
    at:
      name: Time
      description: When to check.
      default: "21:00:00"
      selector:
        time:
    days:
      name: Days
      description: The days on which to check.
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
    at_home:
      name: Only when at home
      description: Remind only if one of these people or cars is at home. With none, always.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: [person, device_tracker]
    message:
      name: Message
      description: The reminder's text. It can hold a template, and is shown without formatting.
      default: The car is not plugged in.
      selector:
        text:
    recipients:
      name: Recipients
      description: Where to send the reminder. With none, it appears in Home Assistant's sidebar.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    extra_actions:
      name: Further actions
      description: Anything else to do. Templates can use `title` and `message`.
      default: []
      selector:
        action:

triggers:
  - trigger: time
    at: !input at

variables:
  car_connected: !input car_connected
  at_home: !input at_home
  recipients: !input recipients
  message: !input message
  title: "{{ device_name(car_connected) }}"

conditions:
  - condition: time
    weekday: !input days
  - condition: state
    entity_id: !input car_connected
    state: "off"
  - "{{ not at_home or at_home | select('is_state', 'home') | list | count > 0 }}"

actions:
  - if: "{{ recipients | count > 0 }}"
    then:
      - action: notify.send_message
        continue_on_error: true
        target:
          entity_id: "{{ recipients }}"
        # Within a mapping, a name such as 1.10 is not turned into a number.
        data: "{{ {'title': device_name(car_connected), 'message': message | string} }}"
    else:
      # The sidebar reads the message, but not the title, as Markdown.
      - action: persistent_notification.create
        data: >-
          {% set markup = '[\\\\`*_\\[\\]<>&~|@]|:(?=//)|(?<=www)\\.' %}
          {% set heading_or_list = '(?m)^(\\d+(?=[.)](?!\\S))|(?=[#+=-]))' %}
          {% set text = message | string | regex_replace('(?m)^[ \\t]+', '')
            | regex_replace(markup, '\\\\\\g<0>') | regex_replace(heading_or_list, '\\1\\\\') %}
          {{ {'title': device_name(car_connected), 'message': text} }}
  - sequence: !input extra_actions
