// The sessions card: a month's finished sessions, by day, by group and one by one.

import { Card } from "./card.js";
import { Chart } from "./chart.js";
import { button, h, icon } from "./dom.js";
import { download } from "./download.js";
import { counted, dayChart, details, meter, summary } from "./totals.js";

const REFRESH_MS = 60_000;
/** How many sessions are listed, at first and after each "Show more". */
const LIMITS = [5, 25, 100, 500];
/** @type {Record<GroupKind, string>} */
const KINDS = { vehicle: "vehicle", card: "card", serial: "charger" };
const STYLE = `
:host { --unsplit: var(--disabled-text-color, #999); }
.top.row { gap: 0; margin: -8px -10px -6px; }
h2 { text-align: center; min-width: 7.5em; }
h3 { margin: 4px 0 -8px; font-size: 1em; font-weight: 500; }
dl { display: flex; justify-content: space-between; flex-wrap: wrap; gap: 8px; }
dd b { font-size: 1.35em; }
@container (min-width: 380px) { dd b { font-size: 1.7em; } dl div { flex: 1; } }
.sun { fill: var(--sun); }
.grid { fill: var(--grid); }
.unsplit { fill: var(--unsplit); }
ul { list-style: none; }
.list li { padding: 8px 0; }
.list li + li { border-top: 1px solid var(--line); }
.group { display: grid; grid-template-columns: 100%; gap: 4px; text-align: start;
	width: calc(100% + 16px); margin: 0 -8px; padding: 6px 8px; }
.meter { height: 6px; }
.only { background: var(--fill); border-radius: 10px; padding-inline-start: 12px; }
.empty { padding: 24px 0; text-align: center; color: var(--soft); }
`;

/** @extends {Card<SessionsAnswer>} */
export class CardView extends Card {
	chart = new Chart(() => this.draw());
	/** Empty for the present month, whichever that is. */
	#month = "";
	/** @type {GroupKind | undefined} */
	#kind;
	/** @type {{kind: GroupKind, group: Group} | undefined} */
	#only;
	#limit = LIMITS[0];
	#root;

	/** @param {ShadowRoot} root */
	constructor(root) {
		super(root, STYLE, REFRESH_MS);
		this.#root = root;
	}

	question() {
		return {
			type: "go_echarger/sessions",
			device_id: this.config.device_id || undefined,
			month: this.#month ? `${this.#month}-01` : undefined,
			limit: this.#limit,
			...(this.#only && { [this.#only.kind]: this.#only.group.filter }),
		};
	}

	/** @param {SessionsAnswer} answer */
	content(answer) {
		const top = [this.#header(answer), this.alert(), this.#filter()];
		if (!answer.totals.count) return [...top, h("p.empty", {}, this.t("no_sessions"))];
		return [
			...top,
			...summary(this, answer.totals),
			dayChart(this, answer),
			...this.#groups(answer),
			...this.#list(answer),
		];
	}

	/** @param {SessionsAnswer} answer */
	#header({ month, first_month, this_month, totals, download: path }) {
		/** @type {(text: string, name: string, isEnabled: boolean, act: () => void) => Tag} */
		const tool = (text, name, isEnabled, act) => {
			// A button that is really disabled would lose the focus.
			const props = { "aria-disabled": String(!isEnabled), onclick: () => isEnabled && act() };
			return h("button", { ...props, "aria-label": this.t(text), title: this.t(text) }, icon(name));
		};
		/** @param {number} step */
		const turn = (step) => {
			const date = new Date(this.#month || this_month);
			date.setUTCMonth(date.getUTCMonth() + step);
			const next = date.toISOString().slice(0, 7);
			this.#month = next < this_month ? next : "";
			this.#ask();
		};
		const name = this.format.calendar(month, { month: "long", year: "numeric" });
		return h(
			"div.row.top",
			{},
			tool("previous_month", "chevron-left", month > (first_month ?? month), () => turn(-1)),
			h("h2", { "aria-live": "polite", tabindex: -1 }, name),
			tool("next_month", "chevron-right", month < this_month, () => turn(1)),
			h("span.grow"),
			tool("download", "download", totals.count > 0, () => this.#download(path)),
		);
	}

	#ask(limit = LIMITS[0]) {
		this.#limit = limit;
		this.error = "";
		this.refresh();
	}

	/** @param {string} path */
	async #download(path) {
		const language = this.hass.locale.language === "de" ? "de" : "en";
		const failure = await download(this.hass, `${path}&language=${language}`);
		this.error = failure && this.t(failure);
		this.draw();
	}

	/** @param {{kind: GroupKind, group: Group}} [only] */
	#pick(only) {
		this.#only = only;
		this.#root.querySelector("h2")?.focus();
		this.#ask();
	}

	#filter() {
		if (!this.#only) return null;
		const text = this.t("only", { name: this.#name(this.#only.kind, this.#only.group) });
		const all = button(".link.end", () => this.#pick(), this.t("show_all"));
		return h("div.row.only", {}, h("span.grow.cut", {}, text), all);
	}

	/** @type {(kind: GroupKind, group: Pick<Group, "name" | "filter">) => string} */
	#name(kind, { name, filter }) {
		if (name || kind === "serial") return name ?? `${filter}`;
		if (kind === "vehicle") return this.t("guest");
		return filter === "0" ? this.t("no_card") : this.t("card_slot", { slot: `${filter}` });
	}

	/** @param {SessionsAnswer} answer */
	#groups({ groups }) {
		const { t, format } = this;
		const all = /** @type {GroupKind[]} */ (Object.keys(KINDS));
		const kinds = all.filter((each) => groups[each].length > 1);
		const kind = kinds.find((each) => each === this.#kind) ?? kinds[0];
		if (!kind) return [null, null];
		const tabs = kinds.map((each) => {
			const onclick = () => {
				this.#kind = each;
				this.draw();
			};
			return h("button", { onclick, "aria-pressed": String(each === kind) }, t(KINDS[each]));
		});
		const rows = groups[kind].map((group) => {
			const parts = [
				line(
					[this.#name(kind, group), counted(this, group.count)],
					[format.energy(group.energy_kwh), details(this, group).join(" · ")],
				),
				meter(group, groups[kind][0].energy_kwh),
			];
			const pick = () => this.#pick({ kind, group });
			const canPick = group.filter && !this.#only;
			return h("li", {}, canPick ? button(".group", pick, ...parts) : h("div.group", {}, ...parts));
		});
		const label = { role: "group", "aria-label": t("totals_by") };
		return [
			tabs.length > 1 ? h("div.choice", label, ...tabs) : h("h3", {}, t(KINDS[kind])),
			h("ul.groups", {}, ...rows),
		];
	}

	/** @param {SessionsAnswer} answer */
	#list({ sessions, totals, groups }) {
		const { t, format } = this;
		const rows = sessions.map((each) => {
			const card =
				each.card && this.#name("card", { name: each.card_name, filter: `${each.card}` });
			const who = [each.vehicle, card, groups.serial.length > 1 && each.charger].filter(Boolean);
			const when = `${format.day(each.start)} · ${format.exactTime(each.start)}`;
			const figures = [format.energy(each.energy_kwh), details(this, each).join(" · ")];
			return h("li", {}, line([when, who.join(" · ")], figures));
		});
		const rest = totals.count - sessions.length;
		const limit = LIMITS.find((each) => each > sessions.length);
		const more = limit
			? button(".link", () => this.#ask(limit), t("show_more"))
			: h("p.note", {}, t("rest_in_download", { count: format.number(rest) }));
		return [h("h3", {}, t("list")), h("ul.list", {}, ...rows), rest > 0 && more];
	}
}

/** @type {(start: string[], end: string[]) => Tag} Each side is a text with a note below. */
const line = (start, end) =>
	h(
		"span.row",
		{},
		h("span.grow", {}, h("span.cut", {}, start[0]), h("small.cut", {}, start[1] || "\u00a0")),
		h("span.end", {}, h("b", {}, end[0]), h("small", {}, end[1] || "\u00a0")),
	);
