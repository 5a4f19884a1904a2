// Writes the API's types from its recorded OpenAPI document, for `tsc` to check the pages against.
import { readFile, writeFile } from "node:fs/promises";
import openapiTypescript, { astToString } from "openapi-typescript";

const SNAPSHOT = new URL("../service/snapshots/service__openapi__document.snap", import.meta.url);

// The document follows the header that insta writes.
const snapshot = await readFile(SNAPSHOT, "utf8");
const document = JSON.parse(snapshot.slice(snapshot.search(/^\{/m)));
const types = await openapiTypescript(document, {
  // A client may leave out a field that has a default.
  defaultNonNullable: false,
  // An object without listed fields, such as a merge patch, may have any.
  emptyObjectsUnknown: true,
});
await writeFile(new URL("types/openapi.d.ts", import.meta.url), astToString(types));
