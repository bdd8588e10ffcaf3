// Saves the export, fetched with the viewer's own login.

// Android's app reads the file only after the click.
const KEEP_MS = 60_000;

/**
 * Resolves to the key of the text that says why it failed, if it did.
 * @type {(hass: Hass, path: string) => Promise<string>}
 */
export async function download(hass, path) {
	try {
		const response = await hass.fetchWithAuth(path);
		if (!response.ok) return response.status === 403 ? "may_not_read" : "download_failed";
		const link = document.createElement("a");
		link.href = URL.createObjectURL(await response.blob());
		link.download = response.headers.get("Content-Disposition")?.split('"')[1] ?? "";
		link.click();
		setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MS);
		return "";
	} catch {
		return "download_failed";
	}
}
