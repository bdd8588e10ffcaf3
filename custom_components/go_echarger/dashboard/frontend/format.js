// Numbers and times as the viewer's profile asks for them.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

/** @type {Record<string, string | undefined>} */
const NUMBER_LOCALES = {
	comma_decimal: "en-US",
	decimal_comma: "de",
	space_comma: "fr",
	quote_decimal: "de-CH",
	none: "en-US",
};

export class Format {
	/** @type {Map<string, Intl.DateTimeFormat>} */
	#dates = new Map();
	#language;
	#numbers;
	#grouping;
	#zone;
	#hour12;

	/** @param {Hass} hass */
	constructor({ locale, config }) {
		const { language, number_format: numbers, time_format: times } = locale;
		this.#language = language;
		this.#numbers = numbers === "system" ? undefined : (NUMBER_LOCALES[numbers] ?? language);
		this.#grouping = numbers !== "none";
		this.#zone = locale.time_zone === "server" ? config.time_zone : undefined;
		const usual = new Intl.DateTimeFormat(times === "system" ? undefined : language, {
			hour: "numeric",
		});
		this.#hour12 = times === "12" || (times !== "24" && usual.resolvedOptions().hour12);
	}

	/** @type {(value: number, digits?: number, options?: Intl.NumberFormatOptions) => string} */
	number(value, digits = 0, options = {}) {
		// Adding 0 turns a negative zero into a plain one.
		return (Number(value.toFixed(digits)) + 0).toLocaleString(this.#numbers, {
			maximumFractionDigits: digits,
			useGrouping: this.#grouping,
			...options,
		});
	}

	/** @param {number} kwh */
	energy(kwh) {
		return `${this.number(kwh, kwh < 1000 ? 1 : 0)}\u00a0kWh`;
	}

	/** @param {number} watts */
	power(watts) {
		return `${this.number(watts / 1000, 1, { minimumFractionDigits: 1 })}\u00a0kW`;
	}

	/** @param {number} part */
	share(part) {
		return this.number(part, 2, { style: "percent", maximumFractionDigits: 0 });
	}

	/** @type {(value: number, unit: Goal["unit"]) => string} */
	amount(value, unit) {
		return unit === "%" ? this.share(value / 100) : this.energy(value);
	}

	/** @type {(amount: number, currency: string, digits?: number) => string} */
	money(amount, currency, digits = 2) {
		return this.number(amount, digits, { style: "currency", currency });
	}

	/** @type {(amount: number, currency: string) => string} */
	price(amount, currency) {
		return `${this.money(amount, currency, 3)}/kWh`;
	}

	/** @type {(at: number, options: Intl.DateTimeFormatOptions, language?: string) => string} */
	date(at, options, language = this.#language) {
		const key = JSON.stringify([language, options]);
		const format =
			this.#dates.get(key) ??
			new Intl.DateTimeFormat(language, { timeZone: this.#zone, ...options });
		this.#dates.set(key, format);
		return format.format(at * 1000);
	}

	/**
	 * Formats a day or month of the calendar, which is the same in every zone.
	 * @type {(iso: string, options: Intl.DateTimeFormatOptions) => string}
	 */
	calendar(iso, options) {
		return this.date(Date.parse(iso) / 1000, { ...options, timeZone: "UTC" });
	}

	/** @param {number} at */
	day(at) {
		return this.date(at, { weekday: "short", day: "numeric", month: "short" });
	}

	/**
	 * Returns "07:30" whatever the profile says, by default in the viewer's zone.
	 * @type {(at: number, timeZone?: string) => string}
	 */
	clock(at, timeZone = this.#zone) {
		return this.date(at, { timeStyle: "short", timeZone }, "en-GB");
	}

	/** @type {(at: number, options?: Intl.DateTimeFormatOptions) => string} */
	time(at, options = {}) {
		const hourCycle = this.#hour12 ? "h12" : "h23";
		const hour = this.#hour12 ? "numeric" : "2-digit";
		const text = this.date(at, { hour, minute: "2-digit", hourCycle, ...options });
		return text.replace(/\s/g, "\u00a0");
	}

	/** @param {number} at */
	hour(at) {
		return this.time(at, this.#hour12 ? { minute: undefined } : {});
	}

	/**
	 * Adds the zone to a time that the clock shows twice that night.
	 * @type {(at: number, options?: Intl.DateTimeFormatOptions) => string}
	 */
	exactTime(at, options = {}) {
		const isRepeated = [at - HOUR, at + HOUR].some((near) => this.clock(near) === this.clock(at));
		return this.time(at, isRepeated ? { ...options, timeZoneName: "short" } : options);
	}

	/**
	 * Adds the weekday to a time that is not the next of its kind.
	 * @type {(at: number, now: number) => string}
	 */
	when(at, now) {
		return this.exactTime(at, Math.abs(at - now) < DAY - HOUR ? {} : { weekday: "short" });
	}
}
