// Requests from a page to its own server.

import { find } from "./dom.js";

/** @import { Input, Reply, Route, Schemas } from "#types/api" */

/** Something that the user must correct or try again, with a message that can be shown. */
export class Refusal extends Error {
  /**
   * @param {string} message It names no field by its path.
   * @param {object} [cause]
   * @param {string} [cause.field] The path of the wrong field, such as `readings[3].values`.
   * @param {string} [cause.place] That path in words, for when the form has no label for it.
   * @param {HTMLElement} [cause.target] The element in which it can be corrected.
   * @param {boolean} [cause.isTemporary] The same request may succeed later.
   */
  constructor(message, { field, place, target, isTemporary = false } = {}) {
    super(message);
    this.field = field;
    this.place = place;
    this.target = target;
    this.isTemporary = isTemporary;
  }

  /** @param {unknown} error Whatever was thrown. */
  static from(error) {
    if (error instanceof Refusal) return error;
    return new Refusal(error instanceof Error ? error.message : String(error));
  }
}

const SIGN_IN_AGAIN =
  "Sign in again in another tab, and then try again here. Your entries are kept.";
let wasSignedOut = false;

/** @param {Document} page */
function tokenOf(page) {
  return page.querySelector("meta[name=csrf-token]")?.getAttribute("content");
}

/** A new sign-in has a new token. It is fetched, so that the page need not be reloaded. */
async function renewToken() {
  const home = await fetch("/account", { redirect: "error" }).catch(() => undefined);
  if (!home?.ok) return;
  const token = tokenOf(new DOMParser().parseFromString(await home.text(), "text/html"));
  if (!token) return;
  find(document, "meta[name=csrf-token]", HTMLMetaElement).content = token;
  wasSignedOut = false;
}

/** @param {Response} response One that reports a failure. */
async function refusalIn(response) {
  const { status } = response;
  if (status === 401) {
    wasSignedOut = true;
    return new Refusal(`You are signed out. ${SIGN_IN_AGAIN}`, { isTemporary: true });
  }
  const isTemporary = status === 408 || status === 429 || status >= 500;
  /** @type {Schemas["Problem"] | undefined} A proxy answers in its own form. */
  const problem = await response.json().catch(() => undefined);
  if (!problem?.in_words) {
    return new Refusal(`The server answered with the status ${status}.`, { isTemporary });
  }
  const { cause, place } = problem.in_words;
  return new Refusal(cause, { field: problem.field ?? undefined, place, isTemporary });
}

/** @returns {never} */
function unreachable() {
  const message = "The server cannot be reached. Your entries are still here. Try again.";
  throw new Refusal(message, { isTemporary: true });
}

/**
 * Sends a request whose address is not a fixed route of the API. For those, use `api`.
 * @param {string} method
 * @param {string} url
 * @param {Blob | object} [body] A file is sent as it is, and anything else as JSON.
 * @returns {Promise<unknown>} The reply: parsed if it is JSON, or else its text.
 */
export async function request(method, url, body) {
  if (wasSignedOut) await renewToken();
  const isFile = body instanceof Blob;
  const headers = new Headers({ "X-CSRF-Token": tokenOf(document) ?? "" });
  if (body !== undefined && !isFile) headers.set("Content-Type", "application/json");

  const options = { method, headers, body: isFile ? body : JSON.stringify(body) };
  const response = await fetch(url, options).catch(unreachable);
  if (!response.ok) throw await refusalIn(response);
  const isJson = response.headers.get("Content-Type")?.includes("json");
  return (isJson ? response.json() : response.text()).catch(unreachable);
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
