// Every page of the interface loads this. A card's own code is fetched when it is first shown.

/** @type {(english: string, german: string) => string} */
const say = (english, german) => (document.documentElement.lang === "de" ? german : english);

/** @param {Hass} hass */
const firstCharger = (hass) =>
	Object.values(hass.entities).find(
		(each) =>
			each.platform === "go_echarger" &&
			each.translation_key === "car_state" &&
			hass.states[each.entity_id],
	)?.device_id;

/** @param {"plan" | "sessions"} kind */
function cardElement(kind) {
	const needsCharger = kind === "plan";
	return class extends HTMLElement {
		#root = this.attachShadow({ mode: "open" });
		/** @type {Config} */
		#config = {};
		/** @type {Hass | undefined} */
		#hass;
		/** @type {View | undefined} */
		#view;

		/** @param {Hass} hass */
		static getStubConfig(hass) {
			return needsCharger ? { device_id: firstCharger(hass) } : {};
		}

		static getConfigForm() {
			// Vehicles and meters are devices too, but only a charger has an event entity.
			const device = { filter: { integration: "go_echarger" }, entity: { domain: "event" } };
			return {
				schema: [{ name: "device_id", required: needsCharger, selector: { device } }],
				computeLabel: () => say("Charger", "Wallbox"),
				computeHelper: () =>
					needsCharger ? "" : say("Leave it empty for all.", "Lass das Feld leer für alle."),
			};
		}

		getCardSize() {
			return 8;
		}

		getGridOptions() {
			return { columns: 12, min_columns: 9, rows: "auto" };
		}

		/** @param {Config} config */
		setConfig(config) {
			if (typeof (config.device_id ?? "") !== "string") {
				throw new Error(say("device_id must be one device.", "device_id muss ein Gerät sein."));
			}
			this.#config = config;
			this.#update();
		}

		/** @param {Hass} hass */
		set hass(hass) {
			this.#hass = hass;
			this.#update();
		}

		async connectedCallback() {
			try {
				const { CardView } = await import(`./${kind}.js`);
				this.#view ??= new CardView(this.#root);
			} catch (error) {
				this.#root.textContent = say("Reload the page.", "Lade die Seite neu.");
				throw error;
			}
			this.#update();
		}

		disconnectedCallback() {
			this.#view?.stop();
		}

		#update() {
			if (!this.isConnected || !this.#hass) return;
			if (needsCharger && !this.#config.device_id) {
				this.#config = { device_id: firstCharger(this.#hass) };
			}
			this.#view?.update(this.#hass, this.#config);
		}
	};
}

const loadBarElement = () =>
	class extends HTMLElement {
		max = 0;

		/** @param {{max: number}} config */
		setConfig({ max }) {
			this.max = max;
		}

		/** @param {Hass} hass */
		set hass(hass) {
			import("./load-bar.js").then(({ drawLoad }) => drawLoad(this, hass));
		}
	};

function register() {
	const strategy = "ll-strategy-dashboard-go-echarger";
	// After an update, an open page loads this file again.
	if (customElements.get(strategy)) return;
	customElements.define(
		strategy,
		class extends HTMLElement {
			static noEditor = true;

			static getCreateSuggestions() {
				return { title: "go-e Charger", icon: "mdi:ev-station" };
			}

			/** @type {(config: object, hass: Hass) => Promise<object>} */
			static async generate(_config, hass) {
				const action = { domain: "go_echarger", service: "get_dashboard" };
				return (await hass.callWS({ type: "call_service", ...action, return_response: true }))
					.response;
			}
		},
	);
	customElements.define("go-echarger-load", loadBarElement());
	window.customStrategies ??= [];
	window.customStrategies.push({
		type: "go-echarger",
		strategyType: "dashboard",
		name: "go-e Charger",
		get description() {
			return say(
				"Controls, sessions and history of your chargers",
				"Steuerung, Ladevorgänge und Verlauf deiner Wallboxen",
			);
		},
	});
	offer(
		"plan",
		["go-e charging plan", "go-e Ladeplan"],
		[
			"When the car charges, why, and at what cost",
			"Wann das Auto lädt, warum und zu welchem Preis",
		],
	);
	offer(
		"sessions",
		["go-e charging sessions", "go-e Ladevorgänge"],
		["A month's energy, solar share and cost", "Energie, Solaranteil und Kosten eines Monats"],
	);
}

/** @type {(kind: "plan" | "sessions", ...texts: [string, string][]) => void} */
function offer(kind, name, description) {
	const type = `go-echarger-${kind}`;
	customElements.define(type, cardElement(kind));
	window.customCards ??= [];
	window.customCards.push({
		type,
		preview: true,
		get name() {
			return say(...name);
		},
		get description() {
			return say(...description);
		},
	});
}

// While it starts, the interface replaces the element registry, and forgets what was in it.
customElements.whenDefined("home-assistant").then(register);

export {};
