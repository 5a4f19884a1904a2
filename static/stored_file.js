// A file that the user has given to a form, and its copy on the server.

import { Refusal, storeFile } from "./api.js";

/**
 * What a reload must not lose.
 * @typedef {{name: string, id?: string, lab?: string}} SavedFile
 */

export class StoredFile {
  /** @param {SavedFile & {content?: File}} known After a reload there is only the id. */
  constructor({ name, id, lab, content }) {
    this.name = name;
    this.id = id;
    this.lab = lab;
    this.content = content;
  }

  /**
   * A file belongs to one lab, so it is stored again when the form moves to another.
   * @param {string} lab
   * @returns {Promise<string>} The file's id in that lab.
   */
  async storeIn(lab) {
    if (this.id && (this.lab ?? lab) === lab) return this.id;
    this.content ??= await this.download();
    this.id = await storeFile(this.content, lab);
    this.lab = lab;
    return this.id;
  }

  async download() {
    const fetching = this.id ? fetch(`/api/v1/files/${this.id}`) : undefined;
    const response = await fetching?.catch(() => undefined);
    if (response?.ok) return new File([await response.blob()], this.name);
    throw new Refusal("It did not reach the server. Remove it, and add it again.");
  }

  /** @returns {SavedFile} */
  save() {
    return { name: this.name, id: this.id, lab: this.lab };
  }
}
