// The HTML frame around every page.
import type { Reply } from '../http';
import type { AppView } from '../views';
import { type Content, html } from './html';
import { badge } from './parts';

const TABS = ['Jobs', 'Stages', 'Storage', 'Executors', 'Settings'] as const;

export interface Page {
  readonly tab?: (typeof TABS)[number];
  readonly title: string;
  /** Shown as the page's heading instead of the title. */
  readonly heading?: Content;
  readonly content: Content;
  readonly status?: number;
}

export interface Frame {
  readonly base: string;
  /** Absent on the list of runs. */
  readonly app?: AppView;
}

export function missingPage(): Page {
  const content = html`<p class="card empty">
    There is no such page. The oldest jobs and stages of a long run are forgotten.
  </p>`;
  return { title: 'Not found', content, status: 404 };
}

export function render({ base, app }: Frame, { tab, title, heading = title, content, status }: Page): Reply {
  const tabs = TABS.map(
    (name) =>
      html`<a href="${base}/${name.toLowerCase()}" aria-current="${name === tab ? 'page' : 'false'}">${name}</a>`,
  );
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · ${app?.name ?? 'Chert'}</title>
        <link rel="icon" href="/icon.svg" />
        <link rel="stylesheet" href="/style.css" />
        <script src="/page.js"></script>
      </head>
      <body data-live="${String(app?.status === 'running')}">
        <a class="skip" href="#main">Skip to the content</a>
        <header>
          <a class="brand" href="/"><img src="/icon.svg" alt="" width="22" height="22" />Chert</a>
          ${app && html`<nav aria-label="Pages">${tabs}</nav>`}
          <span class="app" role="status"
            >${app && html`<span class="name">${app.name}</span> ${badge(app.status)}`}</span
          >
          <button type="button" id="theme" aria-label="Switch between light and dark">◐</button>
        </header>
        <main id="main" tabindex="-1">
          <h1>${heading}</h1>
          ${content}
        </main>
      </body>
    </html>`;
  return { status, type: 'text/html; charset=utf-8', body: page.text };
}
