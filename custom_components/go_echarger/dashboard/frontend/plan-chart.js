// Prices as bars, the sun as an area, the plan's periods in green, and the departure as a line.

import { box, key, path, tick } from "./chart.js";
import { h, percent } from "./dom.js";
import { HOUR } from "./format.js";

const MOST_TICKS = 5;
/** Less sun than this does not fill the chart. */
const BRIGHT_W = 4000;

/** @type {(card: import("./plan.js").CardView, now: number, smart: Smart, bars: Bar[]) => Tag} */
export function planChart({ t, format, chart }, now, { goal, plan, currency }, bars) {
	const [first, last] = [bars[0][0], bars[bars.length - 1][1]];
	/** @param {number} at */
	const x = (at) => Math.max(0, Math.min(1, (at - first) / (last - first)));
	const prices = bars.flatMap(([, , price]) => price ?? []);
	const low = Math.min(0, ...prices);
	// Even if every price is negative, the sun needs room above the line.
	const high = Math.max(-low / 2, ...prices) || 1;
	/** @param {number} price */
	const y = (price) => (price - low) / (high - low);
	const brightest = Math.max(...bars.map(([, , , sun]) => sun ?? 0));
	const periods = plan?.periods ?? [];
	const gap = 0.09 / bars.length;

	/** @type {(from: number, to: number) => string[]} */
	const priceBars = (from, to) =>
		bars.flatMap(([start, end, price]) => {
			const [left, right] = [Math.max(x(start) + gap, x(from)), Math.min(x(end) - gap, x(to))];
			if (price === null || left >= right) return [];
			return box(left, right, y(0), price ? y(price) : y(0) + 0.01);
		});
	const ground = 1 - y(0);
	const sunLine = bars.map(([start, end, , sun], index) => {
		const height = ((sun ?? 0) / Math.max(brightest, BRIGHT_W)) * ground * 0.9;
		// No line runs along the night, nor from before the first bar.
		const point = `${x((start + end) / 2)} ${ground - height}`;
		if (!index) return `M0 ${ground - height}${sun ? "L" : "M"}${point}`;
		return (sun || bars[index - 1][3] ? "L" : "M") + point;
	});
	const sunArea = `M0 ${ground}${sunLine.join("").replaceAll("M", "L")}V${ground}`;
	const shapes = [
		path(
			"period",
			periods.map(([start, end]) => box(x(start), x(end), 0, 1)),
		),
		path("sunny", [sunArea]),
		path("price", priceBars(first, last)),
		path(
			"chosen",
			periods.flatMap(([start, end]) => priceBars(start, end)),
		),
		path("sun", sunLine),
		path("rule", [`M0 ${ground}H1`]),
		path("rule.deadline", goal.deadline > first ? [`M${x(goal.deadline)} 1V-0.04`] : []),
	];

	const due = format.when(goal.deadline, now);
	const flag = plan ? `${due} · ${format.amount(plan.expected, goal.unit)}` : due;
	const place = percent(x(goal.deadline));
	const range = [Math.min(...prices), Math.max(...prices)];
	const amounts =
		currency && prices.length ? range.map((each) => format.money(each, currency)) : [];
	const priceKey = amounts.length ? `${[...new Set(amounts)].join(" – ")}/kWh` : t("price");
	/** @param {number} index */
	const read = (index) => {
		const [start, end, price, sun] = bars[index];
		return [
			format.when(start, now),
			price === null ? t("no_price") : currency && format.price(price, currency),
			sun ? `${t("sun")} ${format.power(sun)}` : "",
			periods.some(([from, to]) => from < end && to > start) && t("charging"),
		];
	};
	return chart.draw(
		{ name: t("chart_plan"), count: bars.length, read },
		{
			shapes,
			labels: [
				h("span.flag", { style: `left:${place};transform:translateX(-${place})` }, flag),
				...ticks(format, first, last).map(([at, text]) => tick(x(at), text)),
			],
			legend: [
				prices.length > 0 && key("price", priceKey),
				brightest > 0 && key("sun", `${t("sun")} ≤ ${format.power(brightest)}`),
				periods.length > 0 && key("good", t("charging")),
			],
		},
	);
}

/**
 * Finds round hours by the viewer's clock, which may skip or repeat one.
 * @type {(format: Format, first: number, last: number) => [number, string][]}
 */
function ticks(format, first, last) {
	const every = [3, 6, 12].find((hours) => (last - first) / HOUR / hours <= MOST_TICKS) ?? 24;
	const edge = (last - first) / 25;
	/** @type {[number, string][]} */
	const found = [];
	for (let at = first; at < last - edge; at += HOUR / 4) {
		const [hour, minute] = format.clock(at).split(":").map(Number);
		if (minute || hour % every || at < first + edge) continue;
		found.push([at, hour ? format.hour(at) : format.date(at, { weekday: "short" })]);
	}
	return found;
}
