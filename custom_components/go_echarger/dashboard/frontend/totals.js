// How the sessions card shows a sum: of a month, a day, a group or one session.

import { box, key, path, tick } from "./chart.js";
import { h, percent } from "./dom.js";

/** @typedef {import("./sessions.js").CardView} Card */

const NOTICEABLE_KWH = 0.05;
const COLORS = ["sun", "grid", "unsplit"];

/** @type {(totals: Totals) => number[]} The kWh for each of the colours. */
const split = ({ energy_kwh: all, solar_kwh: solar, unsplit_kwh: unsplit }) => [
	solar,
	Math.max(0, all - solar - unsplit),
	unsplit,
];

/** @type {(format: Format, amounts: Totals["costs"]) => string} */
export const money = (format, amounts) =>
	Object.entries(amounts)
		.map(([currency, amount]) => format.money(amount, currency))
		.join(" + ");

/** @type {(format: Format, totals: Totals) => string} Empty if it is unknown. */
function solarShare(format, { energy_kwh, solar_kwh, unsplit_kwh }) {
	const known = energy_kwh - unsplit_kwh;
	return known > 0.001 ? format.share(solar_kwh / known) : "";
}

/** @type {(card: Card, totals: Totals) => string[]} */
export function details({ t, format }, totals) {
	const share = solarShare(format, totals);
	return [share && t("solar_part", { share }), money(format, totals.costs)].filter(Boolean);
}

/** @type {(card: Card, count: number) => string} */
export const counted = ({ t, format }, count) =>
	t(count === 1 ? "one_session" : "sessions", { count: format.number(count) });

/** @type {(totals: Totals, most: number) => Tag} */
export function meter(totals, most) {
	const parts = split(totals).map((kwh, index) =>
		h("i", { style: `width:${percent(kwh / (most || 1))};background:var(--${COLORS[index]})` }),
	);
	return h("span.meter", {}, ...parts);
}

/** @type {(card: Card, totals: Totals) => Child[]} */
export function summary(card, totals) {
	const { t, format } = card;
	const { energy_kwh: energy, unpriced_kwh: unpriced, unsplit_kwh: unsplit } = totals;
	const [share, cost] = [solarShare(format, totals), money(format, totals.costs)];
	const [only, other] = Object.entries(totals.costs);
	const isComparable = only && !other && energy > unpriced;
	const mean = isComparable && format.price(only[1] / (energy - unpriced), only[0]);
	const hasSaved = Object.values(totals.savings).some((amount) => amount >= 0.01);
	const saved = hasSaved && t("saved", { cost: money(format, totals.savings) });
	/** @type {(label: string, value: string, below: Child) => Tag} */
	const figure = (label, value, below) =>
		h(
			"div",
			{},
			h("dt.note", {}, t(label)),
			h("dd", {}, h("b", {}, value || "–"), h("small", {}, value ? below : t("unknown"))),
		);
	/** @type {(known: string, text: string, kwh: number) => Child} */
	const gap = (known, text, kwh) =>
		known && kwh > NOTICEABLE_KWH && h("p.note", {}, t(text, { energy: format.energy(kwh) }));
	return [
		h(
			"dl",
			{},
			figure("energy", format.energy(energy), counted(card, totals.count)),
			figure("solar", share, saved || format.energy(totals.solar_kwh)),
			figure("cost", cost, mean),
		),
		gap(share, "without_source", unsplit),
		gap(cost, "without_cost", unpriced),
	];
}

/** @type {(card: Card, answer: SessionsAnswer) => Tag} */
export function dayChart(card, { days, totals }) {
	const { t, format } = card;
	const most = Math.max(1, ...days.map((day) => day.energy_kwh));
	const unit = 10 ** Math.floor(Math.log10(most));
	const top = Math.ceil(most / unit) * unit;
	const stacks = COLORS.map((color, layer) => {
		const bars = days.map((day, index) => {
			const parts = split(day);
			const below = parts.slice(0, layer).reduce((sum, kwh) => sum + kwh, 0);
			const [left, right] = [(index + 0.14) / days.length, (index + 0.86) / days.length];
			return parts[layer] ? box(left, right, below / top, (below + parts[layer]) / top) : "";
		});
		return path(color, bars);
	});
	/** @param {number} index */
	const read = (index) => {
		const day = days[index];
		const name = format.calendar(day.date, { weekday: "short", day: "numeric", month: "short" });
		return [name, format.energy(day.energy_kwh), ...details(card, day)];
	};
	const names = ["solar", "grid", "source_unknown"];
	return card.chart.draw(
		{ name: t("chart_days"), count: days.length, read },
		{
			shapes: [path("rule", ["M0 0H1M0 0.5H1M0 1H1"]), ...stacks],
			labels: [
				h("span.scale", {}, format.energy(top)),
				...[1, 8, 15, 22, 29]
					.filter((day) => day <= days.length)
					.map((day) => tick((day - 0.5) / days.length, format.number(day))),
			],
			legend: split(totals).map(
				(kwh, index) => kwh > NOTICEABLE_KWH && key(COLORS[index], t(names[index])),
			),
		},
	);
}
