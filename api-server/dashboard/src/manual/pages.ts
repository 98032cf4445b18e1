// This module runs only while the site is exported.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import GithubSlugger from "github-slugger";
import { Marked, Renderer } from "marked";
import type { NavItem } from "@/components/Sidebar";
import { RENAMED_PAGES } from "./redirects";

const ROOT = "../..";
const INDEX = "docs/index.md";

export interface ManualPage {
  href: string;
  title: string;
  html: string;
  navigation: NavItem[];
}

const read = (path: string): string => readFileSync(`${ROOT}/${path}`, "utf8");
const nameOf = (file: string): string => posix.basename(file, ".md");
/** An address omits the page's folder, so a page keeps its address when it moves between the manual's parts. */
const hrefOf = (file: string): string => (file === INDEX ? "/docs" : `/docs/${nameOf(file)}`);
const escape = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function files(): string[] {
  return readdirSync(`${ROOT}/docs`, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`);
}

export function pageNames(): string[] {
  return [...files().map(nameOf), ...Object.keys(RENAMED_PAGES)];
}

/** The sidebar follows the index: each of its sections is a group, and each table row that links to a page is an item. */
function navigation(): NavItem[] {
  const items = read(INDEX)
    .split(/^## /m)
    .slice(1)
    .flatMap((section) =>
      [...section.matchAll(/^\| \[(.+?)]\(([\w/-]+\.md)\)/gm)].map(([, title = "", file = ""]) => ({
        title,
        href: hrefOf(file),
        group: section.slice(0, section.indexOf("\n")),
      })),
    );
  return [{ title: "Introduction", href: hrefOf(INDEX) }, ...items];
}

function render(file: string): string {
  const slugs = new GithubSlugger();
  return new Marked({
    renderer: {
      html: ({ text }) => escape(text),
      heading({ tokens, depth, text }) {
        return `<h${depth} id="${slugs.slug(text)}">${this.parser.parseInline(tokens)}</h${depth}>`;
      },
      link({ href, tokens }) {
        const text = this.parser.parseInline(tokens);
        if (/^(\w+:|[/#])/.test(href)) return `<a href="${escape(href)}">${text}</a>`;
        const target = posix.join(posix.dirname(file), href);
        // The rest of the repository is not served.
        if (!target.startsWith("docs/"))
          return text.includes(target) ? text : `${text} (<code>${escape(target)}</code>)`;
        return `<a href="${escape(target.replace(/^[^#]+/, hrefOf))}">${text}</a>`;
      },
      // A scrollable region must be focusable by keyboard.
      code: ({ text }) => `<pre tabindex="0"><code>${escape(text)}</code></pre>`,
      table(token) {
        return `<div class="table-box" tabindex="0">${Renderer.prototype.table.call(this, token)}</div>`;
      },
    },
  }).parse(read(file), { async: false });
}

export function manualPage(name: string): ManualPage {
  const [file, ...others] = files().filter((each) => nameOf(each) === (RENAMED_PAGES[name] ?? name));
  if (!file || others.length > 0) throw new Error(`docs/ must have exactly one page named ${name}`);
  const title = /^# (.*)/m.exec(read(file))?.[1] ?? name;
  return { href: hrefOf(file), title, html: render(file), navigation: navigation() };
}
