// Requests from a page to its own server.

import { find } from "./dom.js";

/** @import { Input, Reply, Route, Schemas } from "#types/api" */

/** Something that the user must correct or try again, with a message that can be shown. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {object} [cause]
   * @param {string} [cause.field] The path of the wrong field, such as `readings[3].values`.
   * @param {HTMLElement} [cause.target] The element in which it can be corrected.
   */
  constructor(message, { field, target } = {}) {
    super(message);
    this.field = field;
    this.target = target;
  }

  /** @param {unknown} error Whatever was thrown. */
  static from(error) {
    if (error instanceof Refusal) return error;
    return new Refusal(error instanceof Error ? error.message : String(error));
  }
}

/**
 * Sends a request whose address is not a fixed route of the API. For those, use `api`.
 * @param {string} method
 * @param {string} url
 * @param {Blob | object} [body] A file is sent as it is, and anything else as JSON.
 * @returns {Promise<unknown>} The reply: parsed if it is JSON, or else its text.
 */
export async function request(method, url, body) {
  const isFile = body instanceof Blob;
  const token = find(document, "meta[name=csrf-token]", HTMLMetaElement).content;
  const headers = new Headers({ "X-CSRF-Token": token });
  if (body !== undefined && !isFile) headers.set("Content-Type", "application/json");

  const options = { method, headers, body: isFile ? body : JSON.stringify(body) };
  const response = await fetch(url, options).catch(() => {
    throw new Refusal("The server cannot be reached. Your entries are still here. Try again.");
  });
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (response.ok) return isJson ? response.json() : response.text();
  /** @type {Schemas["Problem"] | undefined} */
  const problem = isJson ? await response.json() : undefined;
  throw new Refusal(problem?.detail ?? response.statusText, { field: problem?.field ?? undefined });
}

/** @param {string} url */
export function get(url) {
  return request("GET", url);
}

/**
 * Calls the API. The route, its input and its reply are checked against the OpenAPI document.
 * @template {Route} Name
 * @param {Name} route
 * @param {Input<Name>} input
 */
export function api(route, input) {
  /** @type {{path?: object, query?: object, body?: object}} */
  const { path = {}, query = {}, body } = input;
  const [method, template] = route.split(" ");
  const inPath = new Map(Object.entries(path));
  const address = template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(inPath.get(name)));
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null);
  const url = given.length > 0 ? `${address}?${new URLSearchParams(given)}` : address;
  return /** @type {Promise<Reply<Name>>} */ (request(method, url, body));
}

/**
 * @param {File} file
 * @param {string} [labId]
 * @returns {Promise<string>} The stored file's id.
 */
export async function storeFile(file, labId) {
  const query = { name: file.name, lab_id: labId };
  const stored = await api("POST /api/v1/files", { query, body: file });
  return stored.id;
}

/**
 * An id for a record that the page is about to send. Chosen once, it keeps a second try after a
 * lost reply from storing the record twice. crypto.randomUUID is not offered on plain HTTP.
 */
export function newId() {
  return "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, () =>
    (crypto.getRandomValues(new Uint8Array(1))[0] % 16).toString(16),
  );
}
