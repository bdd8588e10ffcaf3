// Says what is happening at a charger and why, and what will come of it.

/** @type {(t: Translate, format: Format, answer: PlanAnswer) => string} */
export function sentence(t, format, { online, smart, now }) {
	if (!online) return t("offline");
	if (!smart) return t("no_site");
	return `${happening(t, format, now, smart)} ${outcome(t, format, now, smart)}`.trim();
}

/** @type {(t: Translate, format: Format, now: number, smart: Smart) => string} */
function happening(t, format, now, { status, plan, plugged }) {
	if (status === "manual" && !plugged) return t("status_no_car");
	const next = plan?.periods[0];
	if (plan && status === "waiting_for_plan") {
		if (!next) return t(plan.solar_kwh ? "waiting_for_sun" : `status_${status}`);
		const why = next[2] === null ? "waiting_for_time" : "waiting_for_price";
		return t(why, { time: format.when(next[0], now) });
	}
	if (next && status === "charging_to_plan") {
		return t("charging_until", { time: format.when(next[1], now) });
	}
	return t(`status_${status}`);
}

/** @type {(t: Translate, format: Format, now: number, smart: Smart) => string} */
function outcome(t, format, now, { plan, goal, currency }) {
	if (!plan) return "";
	if (goal.deadline <= now) return t("late", { energy: format.energy(plan.missing_kwh) });
	const amount = format.amount(plan.expected, goal.unit);
	const time = format.when(goal.deadline, now);
	if (plan.cost === null || !currency) return t("goal", { amount, time });
	const paying = plan.begun ? "goal_cost_left" : "goal_cost";
	const cost = format.money(Math.abs(plan.cost), currency);
	return t(plan.cost < 0 ? "goal_earns" : paying, { amount, time, cost });
}
