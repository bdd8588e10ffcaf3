name: Fault
description: Something went wrong, such as a car that did not charge.
labels: [fault]
body:
  - type: textarea
    id: what
    attributes:
      label: What happened, and what did you expect?
    validations:
      required: true
  - type: input
    id: when
    attributes:
      label: When?
      description: The day and the time, so that we find it in the journal.
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: The charger's diagnostics
      description: >-
        Under Settings → Devices & services → go-e Charger, open the menu of the charger (not that of
        Smart charging), choose Download diagnostics, and drop the file here. Do so within three days.
        It shows when your car came and went, and holds no secret, address, serial or name. If the
        charger cannot be added at all, give its model, its firmware and the error instead.
    validations:
      required: true
  - type: input
    id: car
    attributes:
      label: The car
      description: Its make and model, if the fault is about charging.
