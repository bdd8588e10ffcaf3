// The integration's translations, in the viewer's language.

/** @type {Map<string, Promise<Translate>>} */
const loaded = new Map();

/** @type {(hass: Hass, category?: string, prefix?: string, domain?: string) => Promise<Translate>} */
export function texts(hass, category = "common", prefix = "card_", domain = "go_echarger") {
	const { language } = hass.locale;
	const path = `component.${domain}.${category}.${prefix}`;
	const load = async () => {
		/** @type {{resources: Values}} */
		const { resources } = await hass.callWS({
			type: "frontend/get_translations",
			integration: [domain],
			language,
			category,
		});
		/** @type {Translate} */
		const translate = (key, values = {}) =>
			(resources[path + key] ?? "").replace(/{(\w+)}/g, (_, name) => values[name] ?? "");
		return translate;
	};
	const answer = loaded.get(language + path) ?? load();
	loaded.set(language + path, answer);
	answer.catch(() => loaded.delete(language + path));
	return answer;
}

/**
 * Says why a change was refused.
 * @type {(hass: Hass, t: Translate, error: Refusal) => Promise<string>}
 */
export async function explain(hass, t, error) {
	const { translation_key: key, translation_domain: domain, message } = error;
	if (message === "Unauthorized") return t("may_not_change");
	const theirs = key && (await texts(hass, "exceptions", "", domain).catch(() => null));
	const translated = theirs ? theirs(`${key}.message`, error.translation_placeholders) : "";
	return translated || message || t("no_answer");
}
