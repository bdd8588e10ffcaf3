// What happened: a charger's journal in sentences.

import { h } from "./dom.js";

/**
 * `t` has the cards' texts, and `names` those of the entities.
 * @typedef {{t: Translate, names: Translate, format: Format, currency: string | null}} Words
 */

/** After these, what smart charging makes of it is told too. */
const WITH_STATUS = ["started", "online", "plugged_in", "choice", "status"];

/** @type {(words: Words, entries: JournalEntry[]) => Tag} */
export function journal(words, entries) {
	const { t, format } = words;
	if (entries.length === 0) return h("p.note", {}, t("journal_empty"));
	const rows = entries.flatMap((entry, place) => {
		const day = format.day(entry.time);
		const isNewDay = place === 0 || day !== format.day(entries[place - 1]?.time ?? 0);
		const text = h("div.grow", {}, told(words, entry), h("small", {}, figures(words, entry)));
		const row = h("li", {}, h("b", {}, format.exactTime(entry.time)), " ", text);
		return isNewDay ? [h("li.note", {}, day), row] : [row];
	});
	return h("ul.journal", {}, ...rows);
}

/** @type {(t: Translate, names: Translate, reason?: string | null) => string} */
export function chargersReason(t, names, reason) {
	const name = reason && names(`sensor.charging_reason.state.${reason}`);
	return reason === "ocpp" ? t("reason_ocpp") : name ? t("reason", { reason: name }) : "";
}

/** @type {(words: Words, entry: JournalEntry) => string} */
function told(words, entry) {
	const { t, names } = words;
	const fault = entry.fault && names(`sensor.error.state.${entry.fault}`);
	const tellsStatus = WITH_STATUS.includes(entry.event);
	const parts = [
		happened(words, entry),
		tellsStatus && status(words, entry),
		(tellsStatus || entry.event === "setting") && chargersReason(t, names, entry.charger_reason),
		tellsStatus && fault && t("journal_fault", { fault }),
	];
	return parts.filter(Boolean).join(" ");
}

/** @type {(words: Words, entry: JournalEntry) => string} */
function happened(words, entry) {
	const { t, format } = words;
	const where = t(`journal_by_${entry.by}`);
	switch (entry.event) {
		case "status":
			return "";
		case "setting":
			return setting(words, entry, where);
		case "choice":
			return choice(words, entry, where);
		case "plan":
			return t("journal_plan_moved", { plan: plan(words, entry) });
		case "plan_at_risk":
			return t("journal_plan_at_risk", {
				energy: format.energy(entry.missing_kwh ?? 0),
				time: format.when(entry.ready_by ?? 0, entry.time),
			});
		case "command_failed":
			return t(entry.by === "smart_charging" ? "journal_ours_failed" : "journal_failed", { where });
		default:
			return t(`journal_${entry.event}`);
	}
}

/** @type {(words: Words, entry: JournalEntry, where: string) => string} */
function setting({ t }, { setting, value, status, ready_by }, where) {
	const key = setting === "allow_charging" ? (value ? "on" : "off") : setting;
	const what = t(`journal_set_${key}`, { where, value: String(value) });
	const resting = ready_by ? "journal_plan_rests" : "journal_mode_rests";
	return status === "overridden" ? t(resting, { what }) : `${what}.`;
}

/** @type {(words: Words, entry: JournalEntry, where: string) => string} */
function choice({ t }, { setting, value, mode }, where) {
	if (setting === "charge_mode") return t("journal_mode", { where, mode: t(`mode_${mode}`) });
	const isTold = setting === "charge_now" || setting === "set_plan";
	return t(isTold ? `journal_${setting}_${value ? "on" : "off"}` : "journal_choice", { where });
}

/** @type {(words: Words, entry: JournalEntry) => string} */
function status(words, entry) {
	const { t } = words;
	if (entry.status === "unavailable") return t("offline");
	const isPlanned = entry.status === "waiting_for_plan" && entry.periods;
	if (isPlanned) return t("journal_waiting", { plan: plan(words, entry) });
	return t(entry.status === "waiting_for_plan" ? "journal_no_period" : `status_${entry.status}`);
}

/** @type {(words: Words, entry: JournalEntry) => string} */
function plan({ t, format }, { periods = [], target_level, missing_kwh, ready_by, time }) {
	const amount =
		target_level === undefined ? format.energy(missing_kwh ?? 0) : format.amount(target_level, "%");
	const times = periods.map(([start, end]) => `${format.time(start)}–${format.time(end)}`);
	const goal = { amount, time: format.when(ready_by ?? time, time), periods: times.join(", ") };
	return t(times.length > 0 ? "journal_plan" : "journal_plan_by_sun", goal);
}

/** @type {(words: Words, entry: JournalEntry) => string} */
function figures({ t, format, currency }, { level, surplus_w, house_amps, price, left_out }) {
	const amps = house_amps && format.number(Math.max(...house_amps));
	const parts = [
		level !== undefined && format.amount(level, "%"),
		surplus_w !== undefined &&
			surplus_w >= 50 &&
			t("journal_surplus", { power: format.power(surplus_w) }),
		amps && t("journal_house", { amps }),
		price !== undefined && currency && format.price(price, currency),
		left_out && t("journal_left_out", { count: String(left_out) }),
	];
	return parts.filter(Boolean).join(" · ");
}
