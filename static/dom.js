// Making and finding elements.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {...(Node | string)} children Strings become text, never markup.
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** @param {string} label */
export function quietButton(label) {
  return element("button", { type: "button", className: "quiet" }, label);
}

/**
 * @param {Element} target
 * @param {Error} error
 */
export function showFailure(target, error) {
  target.replaceChildren(element("p", { className: "notice bad sentence" }, error.message));
}

/**
 * Throws if a template and its script disagree about an element.
 * @template {Element} Kind
 * @param {unknown} found
 * @param {new () => Kind} kind
 */
export function checked(found, kind) {
  if (found instanceof kind) return found;
  throw new TypeError(`The page has ${found} where its script expects ${kind.name}.`);
}

/**
 * @template {Element} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byId(id, kind) {
  return checked(document.getElementById(id), kind);
}

/**
 * @template {Element} Kind
 * @param {ParentNode} holder
 * @param {string} selector
 * @param {new () => Kind} kind
 */
export function find(holder, selector, kind) {
  return checked(holder.querySelector(selector), kind);
}

/**
 * @template {Element} Kind
 * @param {ParentNode} holder
 * @param {string} selector
 * @param {new () => Kind} kind
 */
export function findAll(holder, selector, kind) {
  return [...holder.querySelectorAll(selector)].map((found) => checked(found, kind));
}

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement | HTMLButtonElement} Field */

/**
 * Finds the elements that have a value, of whatever kind.
 * @param {ParentNode} holder
 * @param {string} selector
 */
export function findFields(holder, selector) {
  const found = holder.querySelectorAll(`:is(input, select, textarea, button):is(${selector})`);
  return /** @type {Field[]} */ ([...found]);
}

/**
 * @template {Element} Kind
 * @param {HTMLFormElement} form
 * @param {string} name
 * @param {new () => Kind} kind
 */
export function named(form, name, kind) {
  return checked(form.elements.namedItem(name), kind);
}

/**
 * The value of the field, or of the group of radio buttons, that has this name or id.
 * @param {HTMLFormElement} form
 * @param {string} name
 */
export function valueIn(form, name) {
  const field = /** @type {Field | RadioNodeList} */ (form.elements.namedItem(name));
  const isCheckbox = field instanceof HTMLInputElement && field.type === "checkbox";
  return isCheckbox ? String(field.checked) : field.value;
}

/** @param {Element} field */
export function labelAround(field) {
  return checked(field.closest("label"), HTMLLabelElement);
}

/**
 * Reads a `data-` attribute that the element must have.
 * @param {HTMLElement} holder
 * @param {string} name
 */
export function data(holder, name) {
  const value = holder.dataset[name];
  if (value === undefined) throw new TypeError(`The page has no data-${name} on ${holder}.`);
  return value;
}

/** @param {string} id The id of a template element. */
export function fromTemplate(id) {
  const { content } = byId(id, HTMLTemplateElement);
  return checked(document.importNode(content, true).firstElementChild, HTMLElement);
}

/**
 * @template {Element} Kind
 * @param {Element} holder
 * @param {string} name
 * @param {new () => Kind} kind
 */
export function part(holder, name, kind) {
  return find(holder, `[data-field=${name}]`, kind);
}
