// What the cards have in common. Every colour is the theme's.

export const STYLE = `
:host {
	display: block;
	--sun: var(--energy-solar-color, #ff9800);
	--grid: var(--energy-grid-consumption-color, #488fc2);
	--good: var(--success-color, #43a047);
	--soft: var(--secondary-text-color);
	--line: var(--divider-color);
	--fill: color-mix(in srgb, var(--primary-text-color) 7%, transparent);
}
* { box-sizing: border-box; }
ha-card {
	display: flex; flex-direction: column; gap: 12px; padding: 16px; min-height: 56px;
	container-type: inline-size; font-variant-numeric: tabular-nums;
}
h2, p, ul, dl, dd { margin: 0; padding: 0; }
h2 { font-size: 1.15em; font-weight: 500; }
h2, p { overflow-wrap: anywhere; }
b { font-weight: 500; }
small, .note { color: var(--soft); font-size: 0.86em; }
small { display: block; }
ha-icon { --mdc-icon-size: 20px; display: flex; flex: none; }
.row { display: flex; align-items: center; gap: 8px; }
.grow { flex: 1; min-width: 0; }
.end { text-align: end; white-space: nowrap; }
.cut { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.problem { display: flex; gap: 8px; --tone: var(--warning-color); padding: 10px 12px;
	border-radius: 8px; background: color-mix(in srgb, var(--tone) 14%, transparent); }
.problem ha-icon { color: var(--tone); }
.error { --tone: var(--error-color); }
button, input, select {
	font: inherit; color: inherit; min-height: 44px; border: 0; border-radius: 10px;
}
button { background: none; padding: 0 12px; cursor: pointer; }
button:disabled, [aria-disabled=true] { cursor: default; opacity: 0.5; }
:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 1px; }
.link { color: var(--ha-color-on-primary-normal, var(--primary-color)); font-weight: 500; }
.choice { display: flex; background: var(--fill); border-radius: 10px; }
.choice button { flex: 1 1 auto; padding: 0 4px; }
.main, .choice [aria-pressed=true] {
	background: var(--primary-color); color: var(--text-primary-color); font-weight: 500;
}
@media (hover: hover) { button:enabled:hover { box-shadow: inset 0 0 0 99px var(--fill); } }
.meter { position: relative; display: flex; height: 8px; border-radius: 4px; overflow: hidden;
	background: var(--fill); }
.chart { position: relative; height: 112px; touch-action: pan-y; user-select: none; direction: ltr; }
.chart svg { width: 100%; height: 100%; display: block; overflow: visible; }
.chart span { position: absolute; white-space: nowrap; font-size: 11px; color: var(--soft); }
.chart .tick { top: 100%; margin-top: 3px; transform: translateX(-50%); }
.chart .scale { bottom: 100%; }
.figure { margin: 16px 0 0; }
.rule { stroke: var(--line); fill: none; vector-effect: non-scaling-stroke; }
.picked { fill: var(--primary-text-color); opacity: 0.12; }
.legend { display: flex; flex-wrap: wrap; gap: 0 12px; margin-top: 24px; min-height: 20px; }
.legend i { display: inline-block; width: 9px; height: 9px; border-radius: 2px;
	margin-inline-end: 5px; }
`;
