// The static files that pages load. They are strings in this module, so that the build needs nothing but the compiler.
import type { Reply } from '../http';
import { STYLE } from './style';

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
<path fill="#e8833a" d="M12 1 3 10l3 11 6 2z"/><path fill="#b4531a" d="m12 1 9 8-3 12-6 2z"/><path fill="#f6b37c" d="M12 1 8 11l4 12 3-13z"/></svg>`;

/** Remembers the theme, and refreshes a live page without losing the reader's focus, selection or scroll position. */
const SCRIPT = `
const root = document.documentElement;
const dark = () => (root.dataset.theme ?? (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : '')) === 'dark';
if (localStorage.theme) root.dataset.theme = localStorage.theme;

function replace(main, fresh) {
  const focused = main.contains(document.activeElement) && document.activeElement.getAttribute('href');
  const twins = () => [...main.querySelectorAll('a')].filter((link) => link.getAttribute('href') === focused);
  const twin = twins().indexOf(document.activeElement);
  const scrolls = [...main.querySelectorAll('.wide')].map((box) => box.scrollLeft);
  main.replaceChildren(...fresh.childNodes);
  main.querySelectorAll('.wide').forEach((box, index) => (box.scrollLeft = scrolls[index] ?? 0));
  twins()[twin]?.focus({ preventScroll: true });
}

async function refresh(shown) {
  const start = performance.now();
  const badge = document.querySelector('.app .badge');
  try {
    if (!document.hidden && getSelection().isCollapsed) {
      const text = await (await fetch(location.href)).text();
      const fresh = new DOMParser().parseFromString(text, 'text/html').querySelector('main');
      if (text !== shown) replace(document.querySelector('main'), fresh);
      shown = text;
    }
    // A page that is costly to make is asked for less often, so that looking takes little of the driver's time.
    setTimeout(refresh, Math.max(1000, 20 * (performance.now() - start)), shown);
  } catch {
    badge.className = 'badge';
    badge.textContent = 'ended';
  }
}

addEventListener('DOMContentLoaded', () => {
  document.querySelector('#theme').onclick = () => (localStorage.theme = root.dataset.theme = dark() ? 'light' : 'dark');
  if (document.body.dataset.live === 'true') setTimeout(refresh, 1000);
});
`;

export const ASSETS: ReadonlyMap<string, Reply> = new Map([
  ['/icon.svg', { type: 'image/svg+xml', body: ICON }],
  ['/page.js', { type: 'text/javascript; charset=utf-8', body: SCRIPT }],
  ['/style.css', { type: 'text/css; charset=utf-8', body: STYLE }],
]);
