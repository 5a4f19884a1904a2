// The request and the reply of each route. generate-types.js writes the file that they come from.
import type { components, paths } from "./openapi.js";

export type Schemas = components["schemas"];

type Method = "get" | "put" | "post" | "patch" | "delete";

/** Every operation, by a name such as `GET /api/v1/labs/{id}`. */
type Operations = {
  [Entry in {
    [Path in keyof paths]: {
      [Verb in Method]: paths[Path][Verb] extends { responses: unknown }
        ? { route: `${Uppercase<Verb>} ${Path}`; operation: paths[Path][Verb] }
        : never;
    }[Method];
  }[keyof paths] as Entry["route"]]: Entry["operation"];
};

export type Route = keyof Operations;

type Json<Message> = Message extends { content: { "application/json": infer Value } }
  ? Value
  : never;

type Body<Operation> = Operation extends { requestBody: infer Message }
  ? { body: [Json<Message>] extends [never] ? Blob : Json<Message> }
  : { body?: never };

export type Input<Name extends Route> = Pick<Operations[Name]["parameters"], "path" | "query"> &
  Body<Operations[Name]>;

type Success<Responses> = Responses[keyof Responses & (200 | 201 | 202)];

export type Reply<Name extends Route> = Json<Success<Operations[Name]["responses"]>>;
