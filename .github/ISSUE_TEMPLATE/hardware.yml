name: Hardware report
description: How the integration does on your charger, whether or not all works.
labels: [hardware report]
body:
  - type: textarea
    id: report
    attributes:
      label: The response of "Check a charger"
      description: >-
        Under Settings → Tools → Actions, run go_echarger.check_charger, best while a car charges and
        with Try commands. Paste the response here, without its serial line. The rest holds nothing private.
      render: yaml
    validations:
      required: true
  - type: input
    id: charger
    attributes:
      label: The charger, as its label names it
      placeholder: Gemini flex 11 kW
    validations:
      required: true
  - type: input
    id: car
    attributes:
      label: The car
  - type: textarea
    id: remarks
    attributes:
      label: Does anything differ from what the go-e app shows?
