// What both cards do: ask Home Assistant, keep the answer fresh, and draw it.

import { draw, h, icon } from "./dom.js";
import { Format } from "./format.js";
import { STYLE } from "./style.js";
import { texts } from "./texts.js";

const SOON_MS = 300;
const RETRY_MS = 5000;
/** @type {Record<string, string | undefined>} */
const REFUSALS = { unauthorized: "may_not_read", not_found: "no_charger" };

/** @template {Answer} A */
export class Card {
	/** @type {A | undefined} */
	answer;
	/** Why the last thing that the viewer asked for failed. */
	error = "";
	/** @type {Translate} */
	t = () => "";
	hass = /** @type {Hass} */ ({});
	format = /** @type {Format} */ ({});
	/** @type {Config} */
	config = {};
	/** The key of the text that says why there is no fresh answer. */
	#problem = "";
	#running = false;
	#timer = 0;
	#dueAt = Infinity;
	#asked = 0;
	#root;
	#style;
	#refreshMs;

	/** @param {ShadowRoot} root @param {string} style @param {number} refreshMs */
	constructor(root, style, refreshMs) {
		this.#root = root;
		this.#style = STYLE + style;
		this.#refreshMs = refreshMs;
	}

	/** @returns {Record<string, unknown>} The WebSocket command to ask with. */
	question() {
		throw new TypeError("abstract");
	}

	/** @param {A} _answer @returns {Child[]} */
	content(_answer) {
		throw new TypeError("abstract");
	}

	/** @param {Hass} hass @param {Config} config */
	update(hass, config) {
		const before = this.hass;
		const isOther = config.device_id !== this.config.device_id;
		this.hass = hass;
		this.config = config;
		if (isOther) this.answer = undefined;
		const isReformatted = hass.locale !== before.locale || hass.config !== before.config;
		if (isReformatted) this.format = new Format(hass);
		if (!this.#running || isOther || isReformatted) {
			this.#running = true;
			this.refresh();
		} else if (this.#hasNews(before)) {
			this.#refreshIn(SOON_MS);
		}
	}

	stop() {
		this.#running = false;
		clearTimeout(this.#timer);
	}

	/** @param {Hass} before */
	#hasNews(before) {
		const { states, devices, connected } = this.hass;
		if (connected !== before.connected || devices !== before.devices) return true;
		return this.answer?.watch.some((id) => states[id] !== before.states[id]);
	}

	/** @param {number} ms */
	#refreshIn(ms) {
		if (!this.#running || performance.now() + ms >= this.#dueAt) return;
		clearTimeout(this.#timer);
		this.#dueAt = performance.now() + ms;
		this.#timer = setTimeout(() => this.refresh(), ms);
	}

	async refresh() {
		clearTimeout(this.#timer);
		this.#dueAt = Infinity;
		const asked = ++this.#asked;
		let answer = this.answer;
		let problem = "";
		try {
			this.t = await texts(this.hass);
			answer = /** @type {A} */ (await this.hass.callWS(this.question()));
		} catch (error) {
			const refusal = REFUSALS[/** @type {Refusal} */ (error).code ?? ""];
			if (refusal) answer = undefined;
			problem = refusal ?? "no_answer";
		}
		if (asked !== this.#asked) return;
		this.answer = answer;
		this.#problem = problem;
		this.#refreshIn(problem === "no_answer" ? RETRY_MS : this.#refreshMs);
		this.draw();
	}

	draw() {
		const problem =
			this.#problem && h("p.problem", {}, icon("alert-outline"), this.t(this.#problem));
		const content = this.answer ? this.content(this.answer) : [];
		draw(this.#root, [h("style", {}, this.#style), h("ha-card", {}, problem, ...content)]);
	}

	alert() {
		return this.error && h("p.problem.error", { role: "alert" }, icon("alert-outline"), this.error);
	}
}
