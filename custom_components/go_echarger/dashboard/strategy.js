// Puts the dashboard into the "Add dashboard" dialog. The integration lays it out.

// While it starts, the interface replaces the element registry, and forgets what was in it.
customElements.whenDefined("home-assistant").then(() => {
  class GoeDashboardStrategy extends HTMLElement {
    static noEditor = true;

    static getCreateSuggestions() {
      return { title: "go-e Charger", icon: "mdi:ev-station" };
    }

    static async generate(_config, hass) {
      const { response } = await hass.callWS({
        type: "call_service",
        domain: "go_echarger",
        service: "get_dashboard",
        return_response: true,
      });
      return response;
    }
  }

  const tag = "ll-strategy-dashboard-go-echarger";
  // After an update, an open page loads this file again.
  if (customElements.get(tag)) return;
  customElements.define(tag, GoeDashboardStrategy);

  (window.customStrategies ??= []).push({
    type: "go-echarger",
    strategyType: "dashboard",
    name: "go-e Charger",
    get description() {
      return document.documentElement.lang === "de"
        ? "Steuerung, Ladevorgänge und Verlauf deiner Wallboxen"
        : "Controls, sessions and history of your chargers";
    },
  });
});
