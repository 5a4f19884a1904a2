// The product in the form of a new session: what the lab remembers of it, and its first limit.

import { api } from "./api.js";
import { byId, checked, labelAround, named, quietButton } from "./dom.js";
import { prepare } from "./form_sending.js";
import { inMillimetres, sizeInMetres } from "./lengths.js";
import { propose } from "./values.js";

const form = byId("upload", HTMLFormElement);
const product = named(form, "unit.product", HTMLInputElement);
/** @type {{lab: () => string, onChange: () => void}} */
let page;
/** The product that the proposed lot and mode belong to. */
let proposedFor = "";
/** @type {number[] | null} The size of the product's last unit. */
let usualSizeM = null;

/** The form of an amendment does not have this field. */
function limitField() {
  return byId("limit", HTMLSelectElement);
}

/** @param {string} name */
function folded(name) {
  return name.toLowerCase().replace(/[\s_-]+/g, "");
}

/**
 * A name that differs only in its spaces or hyphens would start a second product.
 * @param {boolean} isKnown The typed name leads to a product.
 */
function offerSimilar(isKnown) {
  const known = [...checked(product.list, HTMLDataListElement).options].map(({ value }) => value);
  const typed = product.value.trim();
  const similar =
    isKnown || known.includes(typed)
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

function compareSize() {
  const sizeM = usualSizeM;
  const typed = sizeInMetres(named(form, "unit.size_m", HTMLInputElement).value);
  const notice = byId("other-size", HTMLElement);
  notice.hidden = !sizeM || sizeM.every((side, at) => Math.abs(side - typed[at]) < 1e-6);
  notice.textContent = `The last unit of this product was ${sizeM?.map(inMillimetres).join(" × ")}.`;
}

export function loadProductDefaults() {
  prepare(form, "product", fetchDefaults);
}

async function fetchDefaults() {
  const name = product.value.trim();
  if (!name) return;
  const known = await api("GET /api/v1/product-defaults", { query: { lab_id: page.lab(), name } });
  if (name !== product.value.trim()) return;
  offerSimilar(Boolean(known.name));
  const { size_m = null, centre_height_m = null, wired = null } = known;
  // What was proposed for another product goes. What the user has typed stays.
  const isOther = ![known.name, name].includes(proposedFor);
  if (isOther) propose(form, { mode: null, unit: { lot: null } });
  // But a size that was typed under another product's name is that product's.
  if (isOther && proposedFor && size_m) {
    delete named(form, "unit.size_m", HTMLInputElement).dataset.edited;
  }
  if (isOther || !named(form, "unit.size_m", HTMLInputElement).value) {
    propose(form, { unit: { size_m, centre_height_m, wired } });
  }
  proposedFor = known.name ?? name;
  usualSizeM = size_m;
  compareSize();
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
  const hasSize = named(form, "unit.size_m", HTMLInputElement).value !== "";
  proposedFor = hasSize ? product.value.trim() : "";
  named(form, "unit.size_m", HTMLElement).addEventListener("change", compareSize);
  for (const name of ["unit.product", "cell_id", "bench"])
    named(form, name, HTMLElement).addEventListener("change", loadProductDefaults);
}
