// Draws by changing what differs, so that focus and open lists survive. Text is never markup.

const SVG = new Set(["svg", "path"]);
/** @type {WeakMap<Node, Tag>} */
const drawn = new WeakMap();

/**
 * Describes an element, such as h("p.note", {}, "text").
 * @type {(selector: string, props?: Tag["props"], ...children: Child[]) => Tag}
 */
export function h(selector, props = {}, ...children) {
	const [name, ...classes] = selector.split(".");
	return { name, props: { class: classes.join(" ") || null, ...props }, children };
}

/** @param {string} name */
export const icon = (name) => h("ha-icon", { icon: `mdi:${name}`, "aria-hidden": "true" });

/** @type {(selector: string, onclick: () => void, ...children: Child[]) => Tag} */
export const button = (selector, onclick, ...children) =>
	h(`button${selector}`, { type: "button", onclick }, ...children);

/** @param {number} part */
export const percent = (part) => `${(100 * Math.max(0, Math.min(1, part))).toFixed(2)}%`;

/** @type {(parent: Node, children: Child[]) => void} */
export function draw(parent, children) {
	children.forEach((child, index) => {
		const old = parent.childNodes[index];
		const node = child && typeof child === "object" ? element(old, child) : text(old, child || "");
		if (!old) parent.appendChild(node);
		else if (old !== node) old.replaceWith(node);
	});
	while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/** @type {(old: Node | undefined, data: string) => Node} */
const text = (old, data) => (old instanceof Text && old.data === data ? old : new Text(data));

/** @type {(old: Node | undefined, tag: Tag) => Node} */
function element(old, tag) {
	const { name, props } = tag;
	const node = old instanceof Element && old.localName === name ? old : create(name);
	const before = drawn.get(node)?.props ?? {};
	draw(node, tag.children);
	for (const key of Object.keys({ ...before, ...props })) {
		const value = props[key];
		if (key === "value" || key.startsWith("on")) {
			if (Reflect.get(node, key) !== value) Reflect.set(node, key, value ?? null);
		} else if (value !== before[key]) {
			if (value === false || value === null || value === undefined) node.removeAttribute(key);
			else node.setAttribute(key, String(value));
		}
	}
	drawn.set(node, tag);
	return node;
}

/** @type {(name: string) => Element} */
const create = (name) =>
	SVG.has(name)
		? document.createElementNS("http://www.w3.org/2000/svg", name)
		: document.createElement(name);
