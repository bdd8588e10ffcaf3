// The types of the scripts beside this file, which is not served. Times are Unix seconds.

/** As much of the interface's `hass` object as the cards use. */
interface Hass {
	connected: boolean;
	states: Record<string, { state: string } | undefined>;
	entities: Record<
		string,
		{ entity_id: string; platform?: string; translation_key?: string; device_id?: string }
	>;
	devices: Record<string, object | undefined>;
	config: { time_zone: string };
	locale: { language: string; number_format: string; time_format: string; time_zone: string };
	callWS<T>(message: Record<string, unknown>): Promise<T>;
	fetchWithAuth(path: string): Promise<Response>;
}

interface Window {
	customCards?: object[];
	customStrategies?: object[];
}

interface Config {
	device_id?: string;
}

/** What a WebSocket command is rejected with. */
interface Refusal {
	code?: string | number;
	message?: string;
	translation_domain?: string;
	translation_key?: string;
	translation_placeholders?: Values;
}

type Values = Record<string, string>;
type Translate = (key: string, values?: Values) => string;
type Format = import("./format.js").Format;

/** An element that is yet to be drawn. A property that begins with "on" is a listener. */
interface Tag {
	name: string;
	props: Record<string, unknown>;
	children: Child[];
}
type Child = Tag | string | false | null | undefined;

/** What the loader's elements hand over to. */
interface View {
	update(hass: Hass, config: Config): void;
	stop(): void;
}

/** A feature of a tile. The tile gives it its context. */
interface LoadBar extends HTMLElement {
	/** The fuse's rating, in the unit of the tile's sensor. */
	max: number;
	context?: { entity_id?: string };
}

interface Answer {
	/** Entities whose change makes the answer out of date. */
	watch: string[];
}

/** The answer to `go_echarger/plan`. */
interface PlanAnswer extends Answer {
	now: number;
	name: string;
	online: boolean;
	power_w: number | null;
	session: {
		energy_kwh: number;
		solar_kwh: number | null;
		cost: number | null;
		effective_cost: number | null;
		currency: string | null;
	} | null;
	/** Null unless smart charging runs for the charger. */
	smart: Smart | null;
	/** As many of the last entries as were asked for, the newest first. */
	journal: JournalEntry[] | null;
}

/** The keys of `get_journal`, as far as the card shows them. */
interface JournalEntry {
	time: number;
	event: string;
	status: string;
	mode?: string;
	by?: string;
	setting?: string;
	value?: boolean | number | string;
	charger_reason?: string;
	fault?: string;
	surplus_w?: number;
	house_amps?: number[];
	price?: number;
	level?: number;
	target_level?: number;
	ready_by?: number;
	missing_kwh?: number;
	periods?: [start: number, end: number][];
	left_out?: number;
}

interface Smart {
	status: string;
	charger_reason: string | null;
	mode: string;
	fast: boolean;
	plugged: boolean;
	/** Whether a car gets a plan, for its regular departures or for a target that is set once. */
	planning: boolean;
	/** Whether the regular departures are planned for. */
	regular: boolean;
	vehicle: string | null;
	solar_share: number | null;
	unavailable_inputs: string[];
	/** Null where the prices only say which hours are cheaper. */
	currency: string | null;
	goal: Goal;
	/** A target for once that comes after the goal. */
	later: Pick<Goal, "deadline" | "target" | "unit"> | null;
	plan: Plan | null;
	/** Null where the button is of no use. It costs more in all with a plan, and per kWh without. */
	charge_now: { on: boolean; extra: number | null; extra_per_kwh: number | null } | null;
	bars: Bar[] | null;
	/** The entities that the viewer may change, and whether they may run `set_plan`. */
	controls: {
		mode: string | null;
		charge_now: string | null;
		target: string | null;
		ready_by: string | null;
		once: boolean;
	};
}

interface Goal {
	deadline: number;
	source: "once" | "departures" | "usual";
	unit: "%" | "kWh";
	reached: number;
	/** Whether the car's cloud seems to have lost it. */
	uncertain: boolean;
	target: number;
}

interface Plan {
	periods: [start: number, end: number, price: number | null][];
	/** At the deadline, in the goal's unit. */
	expected: number;
	missing_kwh: number;
	solar_kwh: number;
	/** Whether part of the goal is charged already. The cost is that of the rest. */
	begun: boolean;
	cost: number | null;
	saving: number | null;
}

type Bar = [start: number, end: number, price: number | null, sun_w: number | null];

interface Totals {
	count: number;
	energy_kwh: number;
	solar_kwh: number;
	/** The energy whose solar share is unknown. */
	unsplit_kwh: number;
	/** The energy whose cost is unknown. */
	unpriced_kwh: number;
	/** By currency. */
	costs: Record<string, number>;
	savings: Record<string, number>;
}

type GroupKind = "vehicle" | "card" | "serial";

interface Group extends Totals {
	/** The value of the filter that picks this group, if there is one. */
	filter: string | null;
	name: string | null;
}

interface Session extends Totals {
	start: number;
	charger: string;
	vehicle: string | null;
	card: number | null;
	card_name: string | null;
}

/** The answer to `go_echarger/sessions`. Months and dates are the home's, in ISO 8601. */
interface SessionsAnswer extends Answer {
	month: string;
	first_month: string | null;
	this_month: string;
	totals: Totals;
	days: (Totals & { date: string })[];
	groups: Record<GroupKind, Group[]>;
	/** Newest first. */
	sessions: Session[];
	download: string;
}
