// A phase's load on the main fuse, as a bar in its tile. The built-in bar stays empty below 0,
// but an exported current loads the fuse as much as an imported one.

import { percent } from "./dom.js";

const NEARLY_FULL = 0.9;

/** @type {(bar: LoadBar, hass: Hass) => void} */
export function drawLoad(bar, hass) {
	const amps = Number(hass.states[bar.context?.entity_id ?? ""]?.state);
	const share = Math.min(1, Math.abs(amps) / bar.max || 0);
	const color = `var(${share < NEARLY_FULL ? "--feature-color" : "--warning-color"})`;
	bar.role = "meter";
	bar.ariaValueNow = String(Math.round(share * 100));
	bar.style.cssText = `display: block; pointer-events: none; height: var(--feature-height);
		border-radius: var(--feature-border-radius);
		background: linear-gradient(90deg, ${color} ${percent(share)},
			color-mix(in srgb, ${color} 20%, transparent) 0)`;
}
