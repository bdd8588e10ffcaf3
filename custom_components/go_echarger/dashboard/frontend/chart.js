// A chart of equal bars, which a pointer or the arrow keys read out one by one.

import { h, percent } from "./dom.js";

/** @type {Record<string, number | undefined>} */
const STEPS = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

/**
 * Returns a box as a path. Both axes run from 0 to 1, and y runs upwards.
 * @type {(left: number, right: number, low: number, high: number) => string}
 */
export const box = (left, right, low, high) => `M${left} ${1 - low}H${right}V${1 - high}H${left}z`;

/** @type {(kind: string, parts: string[]) => Tag} */
export const path = (kind, parts) => h(`path.${kind}`, { d: parts.join("") });

/** @type {(x: number, text: string) => Tag} */
export const tick = (x, text) => h("span.tick", { style: `left:${percent(x)}` }, text);

/** @type {(color: string, text: string) => Tag} */
export const key = (color, text) =>
	h("span", {}, h("i", { style: `background:var(--${color})` }), text);

export class Chart {
	/** @type {number | null} */
	#picked = null;
	#redraw;

	/** @param {() => void} redraw */
	constructor(redraw) {
		this.#redraw = redraw;
	}

	/**
	 * @param {{name: string, count: number, read: (index: number) => Child[]}} bars
	 * @param {{shapes: Tag[], labels: Child[], legend: Child[]}} parts
	 */
	draw({ name, count, read }, { shapes, labels, legend }) {
		const picked = this.#picked === null ? null : Math.min(this.#picked, count - 1);
		const reading = read(picked ?? 0)
			.filter(Boolean)
			.join(" · ");
		/** @param {number | null} index */
		const pick = (index) => {
			this.#picked = index === null ? null : Math.max(0, Math.min(count - 1, index));
			if (this.#picked !== picked) this.#redraw();
		};
		/** @param {PointerEvent} event */
		const point = ({ clientX, currentTarget }) => {
			const { left, width } = /** @type {Element} */ (currentTarget).getBoundingClientRect();
			pick(Math.floor(((clientX - left) / width) * count));
		};
		const props = {
			role: "slider",
			tabindex: 0,
			"aria-label": name,
			"aria-valuemin": 0,
			"aria-valuemax": count - 1,
			"aria-valuenow": picked ?? 0,
			"aria-valuetext": reading,
			onpointerdown: point,
			onpointermove: point,
			onpointerleave: (/** @type {PointerEvent} */ event) =>
				event.pointerType === "mouse" && pick(null),
			onfocus: () => pick(this.#picked ?? 0),
			onblur: () => pick(null),
			onkeydown: (/** @type {KeyboardEvent} */ event) => {
				const step = STEPS[event.key];
				if (!step) return;
				event.preventDefault();
				pick((picked ?? 0) + step);
			},
		};
		const mark = picked === null ? [] : [box(picked / count, (picked + 1) / count, 0, 1)];
		const canvas = { viewBox: "0 0 1 1", preserveAspectRatio: "none" };
		return h(
			"figure.figure",
			{},
			h("div.chart", props, h("svg", canvas, ...shapes, path("picked", mark)), ...labels),
			h("figcaption.legend.note", {}, ...(picked === null ? legend : [reading])),
		);
	}
}
