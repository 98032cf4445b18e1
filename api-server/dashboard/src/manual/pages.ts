// Runs only while the site is exported.
import { readdirSync, readFileSync } from "node:fs";
import GithubSlugger from "github-slugger";
import { Marked, Renderer } from "marked";
import type { Place } from "@/components/Sidebar";

const ROOT = "../..";
const PORTAL = [
  { title: "Introduction", name: "index" },
  { title: "Onboarding", name: "onboarding" },
  { title: "Workflows", name: "workflows" },
  { title: "SDKs", name: "sdk" },
  { title: "REST API", name: "api" },
];

export interface ManualPage {
  href: string;
  title: string;
  html: string;
  places: Place[];
}

const read = (path: string): string => readFileSync(`${ROOT}/${path}`, "utf8");
const hrefOf = (name: string): string => (name === "index" ? "/docs" : `/docs/${name}`);
const titleOf = (name: string): string => /^# (.*)/.exec(read(`docs/${name}.md`))?.[1] ?? name;
const escape = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

export function pageNames(): string[] {
  return readdirSync(`${ROOT}/docs`)
    .filter((file) => file.endsWith(".md"))
    .map((file) => file.slice(0, -".md".length));
}

/** The portal's own pages, then the others in the order of the README's table. */
function places(): Place[] {
  const listed = [...read("README.md").matchAll(/^\| \[(.+?)]\(docs\/([\w-]+)\.md\)/gm)].map(
    ([, title = "", name = ""]) => ({ title, name }),
  );
  const all = [...PORTAL, ...listed, ...pageNames().map((name) => ({ title: titleOf(name), name }))];
  return all
    .filter((page, index) => all.findIndex(({ name }) => name === page.name) === index)
    .map(({ title, name }) => ({ title, href: hrefOf(name) }));
}

function render(markdown: string): string {
  const slugs = new GithubSlugger();
  return new Marked({
    renderer: {
      html: ({ text }) => escape(text),
      heading({ tokens, depth, text }) {
        return `<h${depth} id="${slugs.slug(text)}">${this.parser.parseInline(tokens)}</h${depth}>`;
      },
      link({ href, tokens }) {
        const text = this.parser.parseInline(tokens);
        // The rest of the repository is not served.
        if (href.startsWith("../"))
          return text.includes(href.slice(3)) ? text : `${text} (<code>${escape(href.slice(3))}</code>)`;
        return `<a href="${escape(href.replace(/^([\w-]+)\.md/, (_, name: string) => hrefOf(name)))}">${text}</a>`;
      },
      // What can scroll must be within the keyboard's reach.
      code: ({ text }) => `<pre tabindex="0"><code>${escape(text)}</code></pre>`,
      table(token) {
        return `<div class="table-box" tabindex="0">${Renderer.prototype.table.call(this, token)}</div>`;
      },
    },
  }).parse(markdown, { async: false });
}

export function manualPage(name: string): ManualPage {
  return { href: hrefOf(name), title: titleOf(name), html: render(read(`docs/${name}.md`)), places: places() };
}
