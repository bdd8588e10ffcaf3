// The plan card: one charger's mode, what it is doing and why, and its plan.

import { Card } from "./card.js";
import { Chart } from "./chart.js";
import { h, icon, percent } from "./dom.js";
import { chargersReason, journal } from "./journal.js";
import { planChart } from "./plan-chart.js";
import { PlanForm } from "./plan-form.js";
import { sentence } from "./sentence.js";
import { explain, texts } from "./texts.js";

const REFRESH_MS = 10_000;
/** So many more of the journal's entries are shown at a time. */
const ENTRIES = 20;
const MODES = ["manual", "solar", "min_solar", "planned"];
const STYLE = `
:host { --price: color-mix(in srgb, var(--grid) 52%, var(--card-background-color)); }
.badge { --tone: var(--soft); padding: 10px; border-radius: 50%; color: var(--tone);
	background: color-mix(in srgb, var(--tone) 16%, transparent); margin-inline-end: 4px; }
.badge.on { --tone: var(--good); }
.power { font-size: 1.3em; }
.sentence { font-size: 1.07em; }
.level .row { justify-content: space-between; margin-top: 4px; flex-wrap: wrap; gap: 0 8px; }
.level i { background: var(--good); }
.level .ahead { opacity: 0.3; }
.facts { display: flex; flex-wrap: wrap; gap: 4px 12px; }
.facts span { display: flex; gap: 4px; align-items: center; }
.facts ha-icon { --mdc-icon-size: 16px; color: var(--good); }
.facts [icon$=sunny] { color: var(--sun); }
.price { fill: var(--price); }
.chosen, .period { fill: var(--good); }
.period { opacity: 0.14; }
.sunny { fill: var(--sun); opacity: 0.22; }
.sun { fill: none; stroke: var(--sun); stroke-width: 2;
	stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.deadline { stroke: var(--primary-text-color); stroke-dasharray: 3 3; }
.figure { margin-top: 22px; }
.chart .flag { bottom: 100%; margin-bottom: 4px; font-size: 12px; font-weight: 500;
	color: var(--primary-text-color); }
form { display: grid; gap: 8px; outline: none !important; }
.fields { display: grid; gap: 8px; grid-template-columns: 4fr 6fr 6fr; }
label { min-width: 0; }
input, select { width: 100%; padding: 0 8px; margin-top: 2px; background: var(--fill); }
option { background: var(--card-background-color); }
.now { display: flex; flex-wrap: wrap; justify-content: center; align-items: baseline;
	align-content: center; gap: 0 8px; background: var(--fill); }
.buttons { flex-wrap: wrap; gap: 4px; }
.more { display: flex; align-items: center; gap: 4px; padding: 0 8px; margin: -8px;
	align-self: start; }
.journal { display: grid; gap: 8px; list-style: none; }
.journal li { display: flex; gap: 8px; overflow-wrap: anywhere; }
`;

/** @extends {Card<PlanAnswer>} */
export class CardView extends Card {
	chart = new Chart(() => this.draw());
	#form = new PlanForm(this);
	/** Whether the viewer has asked for the chart and the form, which a plan shows anyway. */
	#isOpen = false;
	#isBusy = false;
	/** How many of the journal's entries the viewer has asked for. */
	#entries = 0;
	/** @type {Translate} The entities' texts, which are fetched once they are needed. */
	#names = () => "";

	/** @param {ShadowRoot} root */
	constructor(root) {
		super(root, STYLE, REFRESH_MS);
		this.root = root;
	}

	question() {
		const device_id = this.config.device_id ?? "";
		return { type: "go_echarger/plan", device_id, chart: this.#isOpen, journal: this.#entries };
	}

	async refresh() {
		await super.refresh();
		if (!(this.#entries || this.answer?.smart?.charger_reason)) return;
		const names = await texts(this.hass, "entity", "").catch(() => this.#names);
		if (names === this.#names) return;
		this.#names = names;
		this.draw();
	}

	/** @param {PlanAnswer} answer */
	content(answer) {
		const { t, format } = this;
		const { smart, now } = answer;
		const top = [
			this.#header(answer),
			smart && this.#modes(smart),
			h("p.sentence", {}, sentence(t, format, answer)),
		];
		if (!smart) return top;
		const inputs = smart.unavailable_inputs.map((name) => t(`input_${name}`)).join(", ");
		const showsPlan = smart.planning || this.#isOpen;
		const reason = answer.online && chargersReason(t, this.#names, smart.charger_reason);
		return [
			...top,
			reason && h("p.note", {}, reason),
			inputs && h("p.problem", {}, icon("alert-outline"), t("unavailable_inputs", { inputs })),
			this.#level(answer, smart),
			this.#facts(smart),
			this.#chargeNow(smart),
			!smart.planning && smart.fast && smart.controls.once && this.#opener(),
			showsPlan && smart.bars && planChart(this, now, smart, smart.bars),
			showsPlan && this.#form.draw(now, smart),
			this.alert(),
			...this.#journal(answer, smart),
		];
	}

	/**
	 * Runs actions in turn, and shows why if one is refused.
	 * @param {import("./plan-form.js").Call[]} calls
	 */
	async perform(calls) {
		if (this.#isBusy) return false;
		this.#isBusy = true;
		this.error = "";
		try {
			for (const [action, service_data] of calls) {
				const [domain, service] = action.split(".");
				await this.hass.callWS({ type: "call_service", domain, service, service_data });
			}
			this.#isOpen = false;
		} catch (error) {
			this.error = await explain(this.hass, this.t, /** @type {Refusal} */ (error));
		}
		this.#isBusy = false;
		await this.refresh();
		return !this.error;
	}

	/** @param {PlanAnswer} answer */
	#header({ name, online, power_w: watts, smart }) {
		const { t, format } = this;
		const isCharging = (watts ?? 0) >= 100;
		const share = isCharging ? smart?.solar_share : null;
		return h(
			"div.row",
			{},
			h(
				isCharging ? "span.badge.on" : "span.badge",
				{},
				icon(online ? "ev-station" : "lan-disconnect"),
			),
			h("div.grow", {}, h("h2", {}, name), h("small.cut", {}, smart?.vehicle)),
			h(
				"div.end",
				{},
				watts !== null && h("b.power", {}, format.power(watts)),
				typeof share === "number" &&
					h("small", {}, t("solar_part", { share: format.share(share) })),
			),
		);
	}

	/** @param {Smart} smart */
	#modes({ mode, controls }) {
		const buttons = MODES.map((option) => {
			const data = { entity_id: controls.mode, option };
			const props = {
				"aria-pressed": String(option === mode),
				disabled: !controls.mode,
				onclick: () => this.perform([["select.select_option", data]]),
			};
			return h("button", props, this.t(`mode_${option}`));
		});
		return h("div.choice", { role: "group", "aria-label": this.t("mode") }, ...buttons);
	}

	/** @param {PlanAnswer} answer @param {Smart} smart */
	#level({ session }, { goal, plan, plugged, planning }) {
		const { t, format } = this;
		const { unit, reached, target } = goal;
		if (!plugged) return null;
		const cost = session?.effective_cost ?? session?.cost ?? null;
		const paid = session?.currency && cost !== null && format.money(cost, session.currency);
		const figures = session && [format.energy(session.energy_kwh), paid].filter(Boolean);
		const soFar = figures && h("span.note", {}, `${t("this_session")}: ${figures.join(" · ")}`);
		if (unit === "kWh" && !planning) return h("p", {}, soFar);
		const whole = unit === "%" ? 100 : target || 1;
		const now = format.amount(reached, unit);
		const text = planning ? t("now_and_target", { now, target: format.amount(target, unit) }) : now;
		/** @type {(kind: string, amount: number) => Tag} */
		const part = (kind, amount) => h(kind, { style: `width:${percent(amount / whole)}` });
		return h(
			"div.level",
			{},
			h("div.meter", {}, part("i", reached), plan && part("i.ahead", plan.expected - reached)),
			h("div.row", {}, h("b", {}, text), soFar),
			goal.uncertain && h("p.note", {}, t("level_uncertain")),
		);
	}

	/** @param {Smart} smart */
	#facts({ plan, currency, controls }) {
		const { t, format } = this;
		/** @type {Tag[]} */
		const facts = [];
		// Where there is a button for charging now, that tells the saving.
		if (plan?.saving && plan.saving >= 0.1 && currency && !controls.charge_now) {
			const cost = format.money(plan.saving, currency);
			facts.push(h("span", {}, icon("piggy-bank"), t("saving", { cost })));
		}
		if (plan && plan.solar_kwh >= 1) {
			const energy = format.energy(Math.round(plan.solar_kwh));
			facts.push(h("span", {}, icon("white-balance-sunny"), t("from_sun", { energy })));
		}
		return facts.length > 0 && h("p.facts.note", {}, ...facts);
	}

	/** @param {Smart} smart */
	#chargeNow({ charge_now: button, controls, currency }) {
		const { t, format } = this;
		if (!button || !controls.charge_now) return null;
		const { on, extra, extra_per_kwh: perKwh } = button;
		const amount = extra ?? perKwh;
		let price = "";
		if (amount !== null && currency) {
			const text = extra === null ? "now_more_per_kwh" : "now_more";
			price = amount < 0.01 ? t("now_no_more") : t(text, { cost: format.money(amount, currency) });
		}
		const action = on ? "switch.turn_off" : "switch.turn_on";
		const onclick = () => this.perform([[action, { entity_id: controls.charge_now }]]);
		const label = h("b", {}, t(on ? "now_end" : "now"));
		return h("button.now", { onclick }, label, price && h("span.note", {}, price));
	}

	#opener() {
		const onclick = () => {
			this.#isOpen = !this.#isOpen;
			this.#form.draft = {};
			this.refresh();
		};
		return expander(this.t("plan_a_charge"), this.#isOpen, onclick);
	}

	/** @param {PlanAnswer} answer @param {Smart} smart @returns {Child[]} */
	#journal({ journal: entries }, { currency }) {
		const { t, format } = this;
		/** @param {number} count */
		const show = (count) => () => {
			this.#entries = count;
			this.refresh();
		};
		const opener = expander(t("what_happened"), !!entries, show(entries ? 0 : ENTRIES));
		if (!entries) return [opener];
		const more = { onclick: show(this.#entries + 2 * ENTRIES) };
		return [
			opener,
			journal({ t, names: this.#names, format, currency }, entries),
			entries.length >= this.#entries && h("button.link", more, t("show_more")),
		];
	}
}

/** @type {(label: string, isOpen: boolean, onclick: () => void) => Tag} */
function expander(label, isOpen, onclick) {
	const arrow = icon(isOpen ? "chevron-up" : "chevron-down");
	return h("button.link.more", { onclick, "aria-expanded": String(isOpen) }, label, arrow);
}
