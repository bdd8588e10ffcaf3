// The target and the time. Nothing is sent until a button says for how long they hold.

import { button, h } from "./dom.js";
import { DAY, HOUR } from "./format.js";

const STEP = HOUR / 4;

/** @typedef {[action: string, data: object]} Call */

export class PlanForm {
	/** @type {{target?: string, deadline?: number}} */
	draft = {};
	#card;

	/** @param {import("./plan.js").CardView} card */
	constructor(card) {
		this.#card = card;
	}

	/** @param {number} now @param {Smart} smart */
	draw(now, smart) {
		const { t, format } = this.#card;
		const { goal, controls } = smart;
		const usualTarget = Math.round(goal.target * 10) / 10;
		const { target = String(usualTarget), deadline = goal.deadline } = this.draft;
		const isNewTarget = Number(target) !== usualTarget;
		const isEdited = isNewTarget || deadline !== goal.deadline;
		const once = controls.once && this.#once(goal, Number(target), isNewTarget, deadline);
		const always = isEdited && this.#always(now, smart, Number(target), isNewTarget, deadline);
		const offersButtons = isEdited || !smart.planning;
		const disabled = !(controls.once || controls.target || controls.ready_by);

		const days = choices(format, now, [goal.deadline, deadline]);
		const day = format.day(deadline);
		const today = format.day(now);
		const tomorrow = [...days].find(([name, [first]]) => name !== today && first > now)?.[0];
		const dayNames = { [today]: t("today"), [`${tomorrow}`]: t("tomorrow") };
		/** @type {(label: string, control: Tag) => Tag} */
		const field = (label, control) => h("label", {}, h("small.cut", {}, label), control);
		/** @type {(value: string, change: (value: string) => object) => Tag["props"]} */
		const bound = (value, change) => ({
			disabled,
			oninput: (/** @type {{target: HTMLInputElement}} */ event) =>
				this.#edit({ ...this.draft, ...change(event.target.value) }),
			value,
		});
		/** @param {string} name Keeps the time of day, as nearly as that day has it. */
		const onDay = (name) => {
			const times = days.get(name) ?? [];
			return times.find((at) => format.clock(at) >= format.clock(deadline)) ?? times.at(-1);
		};
		const range = goal.unit === "%" ? { min: 1, max: 100 } : { min: 0.1, max: 200, step: 0.1 };
		/** @param {SubmitEvent} event */
		const onsubmit = (event) => {
			event.preventDefault();
			const calls = event.submitter?.id === "always" ? always : once || always;
			if (calls && offersButtons) this.#send(calls);
		};
		return h(
			"form",
			{ onsubmit, tabindex: -1 },
			h(
				"div.fields",
				{},
				field(
					`${t("target")} (${goal.unit})`,
					h("input", {
						type: "number",
						required: true,
						...range,
						...bound(target, (value) => ({ target: value })),
					}),
				),
				field(
					t("day"),
					h(
						"select",
						bound(day, (name) => ({ deadline: onDay(name) })),
						...[...days.keys()].map((name) => option(name, dayNames[name] ?? name)),
					),
				),
				field(
					t("ready_by"),
					h(
						"select",
						bound(String(deadline), (at) => ({ deadline: Number(at) })),
						...(days.get(day) ?? []).map((at) => option(String(at), format.exactTime(at))),
					),
				),
			),
			offersButtons
				? h(
						"div.row.buttons",
						{},
						once && h("button.main", {}, t("once")),
						always && h("button.link", { id: "always" }, t("always")),
						isEdited && button(".link", () => this.#close(), t("cancel")),
					)
				: this.#origin(smart),
			!offersButtons && this.#later(now, smart),
			isNewTarget && goal.unit === "kWh" && goal.reached >= 1 && note(t("counts_from_now")),
		);
	}

	/** @param {Smart} smart */
	#origin({ goal, vehicle, controls }) {
		const { t } = this.#card;
		if (goal.source === "departures")
			return note(t("set_by_departures", { vehicle: `${vehicle}` }));
		const drop = button(".link", () => this.#send([this.#setPlan({})]), t("back_to_usual"));
		return goal.source === "once" && h("div.row", {}, note(t("set_once")), controls.once && drop);
	}

	/** @param {number} now @param {Smart} smart */
	#later(now, { later, controls }) {
		if (!later) return null;
		const { t, format } = this.#card;
		const amount = format.amount(later.target, later.unit);
		const text = t("then_once", { amount, time: format.when(later.deadline, now) });
		const drop = button(".link", () => this.#send([this.#setPlan({})]), t("drop_once"));
		return h("div.row", {}, note(text), controls.once && drop);
	}

	/** @type {(data: object) => Call} */
	#setPlan(data) {
		return ["go_echarger.set_plan", { device_id: this.#card.config.device_id, ...data }];
	}

	/** @type {(goal: Goal, target: number, isNewTarget: boolean, deadline: number) => Call[]} */
	#once(goal, target, isNewTarget, deadline) {
		// The action counts energy from now. A new time alone must not add to what is charged.
		const left = Math.round((target - goal.reached) * 10) / 10;
		const energy = isNewTarget || left <= 0 ? target : left;
		const amount = goal.unit === "%" ? { target_level: target } : { energy };
		return [this.#setPlan({ ready_by: new Date(deadline * 1000).toISOString(), ...amount })];
	}

	/**
	 * Returns the calls that make this the usual goal, if the usual settings can hold it.
	 * @type {(now: number, smart: Smart, target: number, isNew: boolean, at: number) => Call[] | false}
	 */
	#always(now, { goal, regular, controls }, target, isNewTarget, deadline) {
		const { format, hass } = this.#card;
		const wasOnce = goal.source === "once";
		/** @type {Call[]} */
		const calls = [];
		if (!regular || (wasOnce && !controls.once)) return false;
		if (isNewTarget || wasOnce) {
			if (!controls.target) return false;
			calls.push(["number.set_value", { entity_id: controls.target, value: target }]);
		}
		if (deadline !== goal.deadline || wasOnce) {
			if (!controls.ready_by || deadline > now + DAY) return false;
			const time = format.clock(deadline, hass.config.time_zone);
			calls.push(["time.set_value", { entity_id: controls.ready_by, time }]);
		}
		return wasOnce ? [...calls, this.#setPlan({})] : calls;
	}

	/** @param {PlanForm["draft"]} draft */
	#edit(draft) {
		this.draft = draft;
		this.#card.error = "";
		this.#card.draw();
	}

	#close() {
		// The button that has the focus is about to go.
		this.#card.root.querySelector("form")?.focus();
		this.#edit({});
	}

	/** @param {Call[]} calls */
	async #send(calls) {
		if (await this.#card.perform(calls)) this.#close();
	}
}

/** @type {(value: string, text: string) => Tag} */
const option = (value, text) => h("option", { value }, text);

/** @param {string} text */
const note = (text) => h("p.note.grow", {}, text);

/**
 * Returns the next week's quarter hours by day. They are real moments, so that a day on which
 * the clocks change has 92 or 100 of them.
 * @type {(format: Format, now: number, also: number[]) => Map<string, number[]>}
 */
function choices(format, now, also) {
	const moments = new Set(also);
	for (let at = (Math.floor(now / STEP) + 1) * STEP; at < now + 7 * DAY; at += STEP)
		moments.add(at);
	const days = new Map();
	for (const at of [...moments].sort((one, other) => one - other)) {
		const day = format.day(at);
		days.set(day, [...(days.get(day) ?? []), at]);
	}
	return days;
}
