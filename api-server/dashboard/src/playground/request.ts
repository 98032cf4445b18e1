export interface Draft {
  system: string;
  message: string;
  schema: string;
  tools: string;
}

function parsed(name: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error(`${name} is not valid JSON: ${(cause as Error).message}`, { cause });
  }
}

/** Returns the request's fields, apart from its model. The server checks the schema and the tools. */
export function requestOf({ system, message, schema, tools }: Draft): object {
  return {
    messages: [...(system.trim() ? [{ role: "system", content: system }] : []), { role: "user", content: message }],
    ...(schema.trim() && {
      response_format: { type: "json_schema", json_schema: { name: "answer", schema: parsed("the schema", schema) } },
    }),
    ...(tools.trim() && { tools: parsed("the list of tools", tools) }),
  };
}
