// The product in the form of a new session: what the lab remembers of it, and its first limit.

import { api } from "./api.js";
import { byId, checked, labelAround, named, quietButton } from "./dom.js";
import { fill } from "./values.js";

const form = byId("upload", HTMLFormElement);
const product = named(form, "unit.product", HTMLInputElement);
/** @type {{lab: () => string, onChange: () => void}} */
let page;

/** The form of an amendment does not have this field. */
function limitField() {
  return byId("limit", HTMLSelectElement);
}

/** @param {string} name */
function folded(name) {
  return name.toLowerCase().replace(/[\s_-]+/g, "");
}

/** A name that differs only in case or spacing would start a second product. */
function offerSimilar() {
  const known = [...checked(product.list, HTMLDataListElement).options].map(({ value }) => value);
  const typed = product.value.trim();
  const similar = known.includes(typed)
    ? undefined
    : known.find((name) => folded(name) === folded(typed));
  const offer = byId("similar-product", HTMLElement);
  offer.hidden = !similar;
  if (!similar) return;
  const accept = quietButton(`Use “${similar}”`);
  accept.onclick = () => {
    product.value = similar;
    loadProductDefaults();
  };
  offer.replaceChildren(`“${typed}” would be a new product.`, accept);
}

export async function loadProductDefaults() {
  offerSimilar();
  const name = product.value.trim();
  if (!name) return;
  const known = await api("GET /api/v1/product-defaults", { query: { lab_id: page.lab(), name } });
  if (name !== product.value.trim()) return;
  const { size_m, centre_height_m, wired } = known;
  if (size_m && !named(form, "unit.size_m", HTMLInputElement).value)
    fill(form, { unit: { size_m, centre_height_m, wired } });
  for (const list of /** @type {const} */ (["lots", "modes"])) {
    byId(list, HTMLElement).replaceChildren(...known[list].map((one) => new Option(one)));
  }
  const judgedBy = byId("judged-by", HTMLElement);
  judgedBy.textContent = `This product must meet: ${known.requirements.join("; ")}.`;
  judgedBy.hidden = known.requirements.length === 0;
  labelAround(limitField()).hidden = !judgedBy.hidden;
  for (const option of limitField().options)
    option.hidden = Boolean(option.dataset.lab) && option.dataset.lab !== page.lab();
  page.onChange();
}

/** @returns {string} The id of the limit that the product is about to be given, if any. */
export function chosenLimit() {
  return labelAround(limitField()).hidden ? "" : limitField().value;
}

export async function requireChosenLimit() {
  if (!chosenLimit()) return;
  const { id } = await api("POST /api/v1/products", {
    body: { lab_id: page.lab(), name: product.value },
  });
  await api("POST /api/v1/products/{id}/requirements", {
    path: { id },
    body: { limit_id: chosenLimit(), terms: { rule: "simple" } },
  });
  labelAround(limitField()).hidden = true;
}

/**
 * @param {() => string} lab
 * @param {() => void} onChange
 */
export function startProduct(lab, onChange) {
  page = { lab, onChange };
  for (const name of ["unit.product", "cell_id", "bench"])
    named(form, name, HTMLElement).addEventListener("change", loadProductDefaults);
}
