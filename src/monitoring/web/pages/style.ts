// The pages' style sheet, in light and dark.

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f7f6f4, #141517); --card: light-dark(#fff, #1d1f22); --line: light-dark(#e3e0db, #32353a);
  --text: light-dark(#1f2023, #e9e8e6); --faint: light-dark(#66686e, #9fa2a9); --accent: light-dark(#a94a12, #f2a062);
  --good: light-dark(#1b7445, #62c893); --bad: light-dark(#bb2525, #f58a84); --busy: light-dark(#1e5fc4, #7db0fa);
  --warn: light-dark(#c98a06, #e2b34c); --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
}
[data-theme='light'] { color-scheme: light; }
[data-theme='dark'] { color-scheme: dark; }
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 14px/1.45 system-ui, sans-serif; }
a { color: var(--accent); text-decoration: none; }
a:hover { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--busy); outline-offset: 2px; border-radius: 3px; }
code, pre, .site { font-family: var(--mono); font-size: 0.88em; }
pre { margin: 0; white-space: pre-wrap; overflow-wrap: anywhere; }
.site, .faint, dt, .empty, .pager { color: var(--faint); font-weight: 400; }
.bad, .message { color: var(--bad); }
.clipped { max-width: 46ch; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.skip { position: absolute; left: -999px; padding: 8px; background: var(--card); }
.skip:focus { left: 8px; top: 8px; }

header { display: flex; flex-wrap: wrap; align-items: center; gap: 0 24px; min-height: 52px; padding: 0 28px; background: var(--card); border-bottom: 1px solid var(--line); }
.brand { display: flex; align-items: center; gap: 8px; color: var(--text); font-size: 17px; font-weight: 700; }
nav { display: flex; gap: 4px; overflow-x: auto; }
nav a { padding: 15px 12px 14px; color: var(--faint); border-bottom: 2px solid transparent; outline-offset: -4px; }
nav a[aria-current='page'] { color: var(--text); border-color: var(--accent); font-weight: 600; }
.app { display: flex; align-items: center; gap: 10px; margin-left: auto; min-width: 0; }
.name { font-weight: 600; max-width: 40ch; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
button { width: 32px; height: 32px; border: 1px solid var(--line); border-radius: 8px; background: none; color: inherit; font-size: 16px; cursor: pointer; }

main { max-width: 1280px; margin: 0 auto; padding: 8px 28px 48px; }
main:focus-visible { outline: none; }
h1 { margin: 20px 0 16px; font-size: 22px; overflow-wrap: anywhere; }
h2 { margin: 28px 0 10px; font-size: 15px; }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 10px; }
.wide { overflow-x: auto; }
.figure { padding: 16px; }
.empty { margin: 0; padding: 28px; text-align: center; }
.facts { display: flex; flex-wrap: wrap; gap: 12px; margin: 0 0 16px; }
.facts > div { flex: 1 1 auto; padding: 10px 16px; }
dt { font-size: 12px; }
dd { margin: 2px 0 0; font-size: 15px; font-weight: 600; overflow-wrap: anywhere; }
.advice { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(380px, 100%), 1fr)); gap: 12px; }
.notice { padding: 12px 16px; border-left: 4px solid var(--warn); overflow-wrap: anywhere; }
.notice p, .notice pre + pre { margin: 6px 0 0; }
.error { margin-bottom: 12px; border-left-color: var(--bad); }
.pager a { margin-left: 10px; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 9px 14px; text-align: left; }
th { color: var(--faint); font-size: 12px; font-weight: 600; white-space: nowrap; }
th a { color: inherit; text-decoration: underline dotted; }
th a[aria-current='true'] { color: var(--accent); text-decoration: underline; }
td { border-top: 1px solid var(--line); }
td code { overflow-wrap: anywhere; }
tbody tr:hover { background: color-mix(in srgb, var(--text) 3%, transparent); }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.number:first-child { width: 1%; }

.succeeded, .active { --tone: var(--good); }
.failed, .lost { --tone: var(--bad); }
.running { --tone: var(--busy); }
.badge { padding: 2px 9px; border-radius: 99px; font-size: 12px; font-weight: 600; color: var(--tone, var(--faint)); background: color-mix(in srgb, currentColor 11%, transparent); }
.progress { white-space: nowrap; font-variant-numeric: tabular-nums; }
progress { appearance: none; width: 110px; height: 7px; margin-right: 6px; vertical-align: 1px; border: 0; border-radius: 4px; overflow: hidden; background: var(--line); }
progress::-webkit-progress-bar { background: var(--line); }
progress::-webkit-progress-value { background: var(--busy); }
progress::-moz-progress-bar { background: var(--busy); }

svg { display: block; }
svg text { fill: var(--text); font-size: 13px; }
.graph a:hover { text-decoration: none; }
.graph .box { fill: var(--page); stroke: var(--line); }
.graph .running .box, .graph .failed .box { stroke: var(--tone); }
.graph a:hover .box { stroke: var(--accent); }
.graph .skipped .box { stroke: var(--faint); stroke-dasharray: 4 4; }
.graph .skipped .rdd { opacity: 0.6; }
.graph .title { font-weight: 600; }
.graph .status { fill: var(--tone, var(--faint)); font-size: 12px; }
.graph .rdd rect { fill: var(--card); stroke: var(--line); }
.graph .cached rect { stroke: var(--good); fill: color-mix(in srgb, var(--good) 10%, var(--card)); }
.graph .site { fill: var(--faint); font-size: 11px; }
.graph .mark { fill: var(--good); font-size: 11px; font-weight: 600; }
.graph .edge { fill: none; stroke: var(--faint); stroke-width: 1.5; }
.timeline text { fill: var(--faint); font-size: 11px; }
.timeline line { stroke: var(--line); }
.timeline rect { fill: var(--tone, var(--faint)); }
`;
