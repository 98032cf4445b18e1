import Link from "next/link";
import { type ReactElement, useState } from "react";
import { Card } from "@/components/Card";
import { CodeBlock } from "@/components/CodeBlock";

const KEY = "NEXA_FORGE_API_KEY";

/** A JSON string is a Python string too, so only the three constants differ. */
function python(json: string): string {
  return json.replace(
    /"(?:\\.|[^"\\])*"|true|false|null/g,
    (token) => ({ true: "True", false: "False", null: "None" })[token] ?? token,
  );
}

function programs(url: string, json: string): Record<string, string> {
  return {
    curl: `curl ${url} \\
  -H "Authorization: Bearer $${KEY}" \\
  -H "Content-Type: application/json" \\
  -d '${json.replaceAll("'", String.raw`'\''`)}'`,
    Python: `import json, os, urllib.request

body = ${python(json)}
headers = {"Authorization": "Bearer " + os.environ["${KEY}"], "Content-Type": "application/json"}
request = urllib.request.Request("${url}", json.dumps(body).encode(), headers)
print(json.load(urllib.request.urlopen(request))["choices"][0]["message"])`,
    JavaScript: `const body = ${json};
const response = await fetch("${url}", {
  method: "POST",
  headers: { Authorization: "Bearer " + process.env.${KEY}, "Content-Type": "application/json" },
  body: JSON.stringify(body),
});
if (!response.ok) throw new Error(await response.text());
console.log((await response.json()).choices[0].message);`,
  };
}

/** Shows programs that send this request, and need nothing installed. */
export function Snippets({ baseUrl, body }: { baseUrl: string; body: object }): ReactElement {
  const [language, setLanguage] = useState("curl");
  const all = programs(`${baseUrl}/chat/completions`, JSON.stringify(body, null, 2));
  return (
    <Card
      title="From a program"
      actions={
        <select
          aria-label="Language"
          className="input w-auto"
          value={language}
          onChange={(event) => setLanguage(event.target.value)}
        >
          {Object.keys(all).map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
      }
    >
      <p className="text-muted text-sm wrap-anywhere">
        First set <code>{KEY}</code> to{" "}
        <Link className="link" href="/settings/api_key">
          a key
        </Link>{" "}
        with the role inference. An OpenAI client takes the same key, and the base URL <code>{baseUrl}</code>.
      </p>
      <CodeBlock label={`A request with ${language}`}>{all[language] ?? ""}</CodeBlock>
    </Card>
  );
}
