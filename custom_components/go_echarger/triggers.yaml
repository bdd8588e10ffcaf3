plugged_in:
  target:
    entity:
      integration: go_echarger
      domain: event

authorized:
  target:
    entity:
      integration: go_echarger
      domain: event

started:
  target:
    entity:
      integration: go_echarger
      domain: event

finished:
  target:
    entity:
      integration: go_echarger
      domain: event

unplugged:
  target:
    entity:
      integration: go_echarger
      domain: event

fault:
  target:
    entity:
      integration: go_echarger
      domain: event

plan_at_risk:
  target:
    entity:
      integration: go_echarger
      domain: event
