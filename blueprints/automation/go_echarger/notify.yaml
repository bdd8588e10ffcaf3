blueprint:
  name: "go-e Charger: notify when finished or on a fault"
  description: >-
    Sends a message when the car has finished charging, with the energy and the cost, and when
    the charger reports a fault. A pause is not the end of a charge. It can also warn you when a
    plan is going to miss its target.
  domain: automation
  homeassistant:
    min_version: 2026.6.0
  input:
    charger:
      name: Charger
      description: The charger to watch.
      selector:
        device:
          filter:
            integration: go_echarger
          entity:
            domain: event
    occasions:
      name: Notify when
      description: What you want to hear about.
      default: [finished, fault]
      selector:
        select:
          multiple: true
          options:
            - label: Charging has finished
              value: finished
            - label: The charger reports a fault
              value: fault
            - label: A plan will miss its target
              value: plan_at_risk
    recipients:
      name: Recipients
      description: Where to send the message. With none, it appears in Home Assistant's sidebar.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    extra_actions:
      name: Further actions
      description: >-
        Anything else to do. Templates can use `title`, `message`, and figures such as
        `session.energy_kwh`.
      default: []
      selector:
        action:

mode: queued

triggers:
  - trigger: event
    event_type: go_echarger_event
    event_data:
      device_id: !input charger

variables:
  occasions: !input occasions
  recipients: !input recipients

conditions:
  - "{{ trigger.event.data.type in occasions }}"

actions:
  - variables:
      session: "{{ trigger.event.data }}"
      title: "{{ device_name(session.device_id) }}"
      message: >-
        {% if session.type == 'fault' -%}
          The charger reports a fault: {{ session.fault | replace('_', ' ') }}.
        {%- elif session.type == 'plan_at_risk' -%}
          The plan will miss its target: about {{ '%.1f' | format(session.missing_kwh) }} kWh
          {{- ' ' }}will be missing at {{ as_local(as_datetime(session.ready_by)).strftime('%H:%M') }}.
        {%- else -%}
          Charging has finished: {{ '%.1f' | format(session.energy_kwh) }} kWh
          {%- if session.cost is not none %} for {{ '%.2f' | format(session.cost) }} {{ session.currency }}{% endif %}
          {%- if session.card_name %} ({{ session.card_name.split() | join(' ') }}){% endif %}.
        {%- endif %}
  - if: "{{ recipients | count > 0 }}"
    then:
      - action: notify.send_message
        continue_on_error: true
        target:
          entity_id: "{{ recipients }}"
        # Within a mapping, a name such as 1.10 is not turned into a number.
        data: "{{ {'title': device_name(session.device_id), 'message': message} }}"
    else:
      # The sidebar reads the message, but not the title, as Markdown.
      - action: persistent_notification.create
        data: >-
          {% set markup = '[\\\\`*_\\[\\]<>&~|@]|:(?=//)|(?<=www)\\.' %}
          {% set text = message | regex_replace(markup, '\\\\\\g<0>') %}
          {{ {'title': device_name(session.device_id), 'message': text} }}
  - sequence: !input extra_actions
