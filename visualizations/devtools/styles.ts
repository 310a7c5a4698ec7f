import { ROW_HEIGHT } from './key-list.js'

const LIGHT = `color-scheme: light; --ground: #fff; --raised: #f4f6f9; --rule: #d5dbe2; --line: #8791a0; --ink: #1f2328;
  --muted: #57606a; --accent: #0b5cc4; --on-accent: #fff; --chosen: #dcebff; --good: #17702f; --warn: #9a4a00;
  --bad: #c21f2c; --glow: #ffd35c; --trace: #e08600;`
const DARK = `color-scheme: dark; --ground: #0f141b; --raised: #1a212b; --rule: #303844; --line: #717c8b; --ink: #e6edf3;
  --muted: #a3adb8; --accent: #79b8ff; --on-accent: #08131f; --chosen: #17324f; --good: #62d07a; --warn: #f0b66b;
  --bad: #ff8b8b; --glow: #8a5c00; --trace: #ffc14d;`

export const STYLES = `
:host { all: initial; ${LIGHT} --mono: 12px ui-monospace, SFMono-Regular, Menlo, Consolas, 'Liberation Mono', monospace; }
:host([data-theme=dark]) { ${DARK} }
@media (prefers-color-scheme: dark) { :host([data-theme=system]) { ${DARK} } }
:host([data-place=inline]) { display: block; height: 100%; }
* { box-sizing: border-box; margin: 0; min-width: 0; scrollbar-width: thin; }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }

.panel, .launcher { font: 13px/1.4 -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif; color: var(--ink); direction: ltr; }
.panel { display: flex; flex-direction: column; background: var(--ground); container-type: inline-size; }
:host([data-place=inline]) .panel { height: 100%; min-height: 320px; max-height: 100vh; border: 1px solid var(--rule); }
:host([data-place=inline]) .handle { display: none; }
:host([data-place=floating]) > * { position: fixed; z-index: 2147483000; box-shadow: 0 0 16px #0003; }
:host([data-place=floating]) .panel { inset: auto 0 0; height: min(540px, 65vh); max-height: 100vh; }
.launcher { right: 16px; bottom: 16px; padding: 7px 14px; border-radius: 20px; font-weight: 600; }
.badge { color: var(--warn); }
.handle { flex: none; height: 5px; background: var(--rule); cursor: ns-resize; touch-action: none; }
.handle:hover { background: var(--accent); }

button, input { font: inherit; color: inherit; border: 1px solid var(--rule); border-radius: 6px; padding: 3px 10px; }
button { flex: none; background: var(--raised); cursor: pointer; white-space: nowrap; }
button:hover { border-color: var(--line); }
input { flex: 1; background: var(--ground); }
h2 { font: var(--mono); font-size: 13px; font-weight: 700; }
h3, figcaption, th, .heads { font-size: 12px; font-weight: 600; color: var(--muted); text-align: left; }
h2, .figures, .notice, .row span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.figures, .notice { flex: 1; color: var(--muted); }
.notice { text-align: right; }
.count, .empty { color: var(--muted); white-space: nowrap; }
.empty { margin: auto; padding: 16px; white-space: normal; }
[data-tone=good] { color: var(--good); }
[data-tone=warn] { color: var(--warn); }
[data-tone=bad] { color: var(--bad); }
[data-tone=busy] { color: var(--accent); font-weight: 600; }
[data-tone=quiet] { color: var(--muted); }

header, .toolbar, .search { flex: none; display: flex; align-items: center; gap: 8px; padding: 5px 10px; min-height: 37px;
  border-bottom: 1px solid var(--rule); }
header { background: var(--raised); gap: 14px; }
header strong { flex: none; }
[role=tablist] { display: flex; gap: 2px; overflow-x: auto; }
[role=tab] { border-color: transparent; background: none; color: var(--muted); }
[role=tab][aria-selected=true] { color: var(--ink); background: var(--chosen); }
.views { flex: none; margin-right: 8px; }
.store, .view, .column, .keys, .details, .parts, .registry { display: flex; flex: 1; min-height: 0; }
.column { flex-direction: column; }

.key-list { flex: 0 0 clamp(380px, 29%, 560px); border-right: 1px solid var(--rule); }
.list { flex: 1 1 0; overflow: hidden auto; overscroll-behavior: contain; scrollbar-gutter: stable; }
.canvas { position: relative; }
.row { display: grid; grid-template-columns: 1fr 96px 42px 96px; gap: 6px; align-items: center; padding: 0 4px 0 10px;
  height: ${ROW_HEIGHT}px; font-size: 12px; }
.heads { flex: none; overflow: hidden; scrollbar-gutter: stable; }
.list .row { position: absolute; inset-inline: 0; cursor: pointer; }
.list .row :first-child { font: var(--mono); }
.list .row :nth-child(n+3) { color: var(--muted); }
.list .row:hover { background: var(--raised); }
.list .row[aria-selected=true] { background: var(--chosen); }
.list:focus-visible .row[aria-selected=true] { outline: 2px solid var(--accent); outline-offset: -2px; }

.chart { flex: 0 1 auto; display: flex; align-items: start; gap: 8px; padding: 6px 10px; overflow: auto; }
figure { flex: 0 1 auto; }
figcaption { text-align: center; margin-bottom: 2px; }
svg { display: block; width: 100%; font: 12px Helvetica, Arial, 'Liberation Sans', sans-serif; }
text { fill: var(--ink); text-anchor: middle; }
marker path { fill: var(--line); }
.arrow { fill: none; stroke: var(--line); }
.state rect { fill: var(--raised); stroke: var(--rule); }
.any { stroke-dasharray: 3 3; }
.any rect { fill: none; stroke: var(--line); }
.active rect { fill: var(--accent); stroke: var(--accent); }
.active text { fill: var(--on-accent); font-weight: 700; }
svg .glow { opacity: 0; fill: none; stroke: var(--trace); stroke-width: 2; pointer-events: none; }
.state:not(.active) .glow { fill: var(--glow); }

.texts { flex: 1 0 230px; display: flex; flex-direction: column; border-left: 1px solid var(--rule); }
.value, .trail { flex: 1 1 0; padding: 6px 10px; overflow: auto; }
.value + .trail { border-top: 1px solid var(--rule); }
.registry .trail { border-left: 1px solid var(--rule); }
pre { font: var(--mono); line-height: 1.5; white-space: pre-wrap; overflow-wrap: anywhere; }
ol { padding: 0; list-style: none; font-size: 12px; line-height: 1.6; }
li { padding-left: 12px; text-indent: -12px; }
li i { color: var(--muted); }

.writes { flex: 1 1 0; overflow: auto; }
.writes section { padding: 8px 10px; }
.writes h3 { font-size: 13px; color: var(--ink); }
table { width: 100%; min-width: 720px; border-collapse: collapse; table-layout: fixed; margin-bottom: 6px; }
th, td { padding: 4px 12px 4px 0; border-bottom: 1px solid var(--rule); overflow-wrap: anywhere; }
th:nth-child(1) { width: 15%; }
th:nth-child(3), th:nth-child(4) { width: 76px; }
th:nth-child(6) { width: 210px; }
td:nth-child(-n+2) { font: var(--mono); }
td button { margin-right: 6px; }

@container (max-width: 1180px) {
  .parts { flex-direction: column; overflow: auto; }
  .parts .chart { flex: none; }
  .texts { flex: 1 0 200px; flex-direction: row; border-left: 0; border-top: 1px solid var(--rule); }
  .value + .trail { border-top: 0; border-left: 1px solid var(--rule); }
}
@container (max-width: 720px) {
  .keys, .registry { flex-direction: column; overflow: auto; }
  .key-list { flex: 0 0 190px; border-right: 0; border-bottom: 1px solid var(--rule); }
  .details, .details .column, .parts, .registry > * { flex: 1 0 auto; max-width: 100%; }
  .toolbar, .chart { flex-wrap: wrap; }
  .toolbar .figures { flex-basis: 100%; order: 1; }
}
@media (forced-colors: active) {
  [aria-selected=true] { outline: 1px solid Highlight; outline-offset: -1px; }
}
`
