// Requests from a page to its own server.

export class Refusal extends Error {
  constructor(message, field) {
    super(message);
    this.field = field;
  }
}

export async function request(method, url, body) {
  const raw = body instanceof Blob;
  const headers = { "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content };
  if (body !== undefined && !raw) headers["Content-Type"] = "application/json";
  const response = await fetch(url, { method, headers, body: raw ? body : JSON.stringify(body) }).catch(() => {
    throw new Refusal("The server cannot be reached. What you typed is still here; try again.");
  });
  const content = response.headers.get("Content-Type")?.includes("json")
    ? await response.json()
    : await response.text();
  if (!response.ok) throw new Refusal(content.detail ?? response.statusText, content.field);
  return content;
}

export const get = (url) => request("GET", url);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
