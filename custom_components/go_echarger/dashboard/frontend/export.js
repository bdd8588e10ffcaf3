// The page that an export's notification leads to. Its link holds the filters, but no login.

import { button, draw, h } from "./dom.js";
import { download } from "./download.js";
import { STYLE } from "./style.js";
import { texts } from "./texts.js";

const TAG = "go-echarger-export";
const PAGE = "main { display: grid; gap: 16px; justify-items: center; padding: 20vh 16px; }";

class ExportPage extends HTMLElement {
	hass = /** @type {Hass} */ ({});
	#root = this.attachShadow({ mode: "open" });

	connectedCallback() {
		addEventListener("location-changed", this.#save);
		this.#save();
	}

	disconnectedCallback() {
		removeEventListener("location-changed", this.#save);
	}

	#save = async () => {
		if (!location.pathname.startsWith(`/${TAG}`)) return;
		const path = `/api/go_echarger/sessions.csv${location.search}`;
		const [t, failure] = await Promise.all([texts(this.hass), download(this.hass, path)]);
		draw(this.#root, [
			h("style", {}, STYLE + PAGE),
			h(
				"main",
				{},
				h("h2", {}, t("export")),
				failure && h("p.problem.error", { role: "alert" }, t(failure)),
				button(".main", this.#save, t("download")),
				button(".link", () => history.back(), t("back")),
			),
		]);
	};
}

if (!customElements.get(TAG)) customElements.define(TAG, ExportPage);
