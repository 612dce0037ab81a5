// @ts-check
// Uses a page from `--format html` as a person would: chooses suspects and steps through the run,
// by mouse and by keyboard. The page needs a suspect, and a failing run of two steps or more.
// Exits with 0 if all is well, 1 if not, 2 on bad usage and 77 if there is no Chromium.

import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

import { findChromium, withTab } from "./chromium.mjs";

/** @typedef {import("./chromium.mjs").Tab} Tab */

const USAGE = "usage: node check.mjs PAGE.html [--screenshot FILE.png] [--dark] [--size 1400x800]";

/** Runs in the page, and returns what a person sees there. */
function look() {
  /** @type {(selector: string) => HTMLElement[]} */
  const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
  const pane = all("#source")[0].getBoundingClientRect();
  /** @type {(row: HTMLElement | undefined) => boolean} */
  const inView = (row) => {
    const top = row?.getBoundingClientRect().top ?? NaN;
    return top >= pane.top && top < pane.bottom;
  };
  /** @type {(selector: string) => number} */
  const lineIn = (selector) => Number(all(selector)[0]?.textContent?.split(":").pop());
  const [, step, steps] = all("#position")[0]?.textContent?.match(/(\d+) of (\d+)/) ?? [];
  const [suspectRow, stepRow] = [all("div.chosen")[0], all("div.current")[0]];
  return {
    suspects: all("details[data-rank]").length,
    open: all("details[data-rank][open]").map((card) => Number(card.dataset.rank)),
    suspectLine: lineIn("details[open] .place"),
    suspectRow: { line: Number(suspectRow?.dataset.line), inView: inView(suspectRow) },
    witnessOnCard: all("details[open] .witness").length,
    witnessInSource: all(".callout.witness").filter((callout) => callout.offsetHeight > 0).length,
    step: Number(step),
    steps: Number(steps),
    stepLine: lineIn("#steps [aria-current] .place"),
    stackLine: lineIn("#stack a"),
    stepRow: { line: Number(stepRow?.dataset.line), inView: inView(stepRow) },
    stepIsOnSuspect: all("div.current.chosen").length === 1,
    suspectRuns: all("#visit:enabled").length === 1,
    background: getComputedStyle(document.body).backgroundColor,
    overflows: document.documentElement.scrollWidth > innerWidth,
    scripts: document.scripts.length,
    embedded: all("img, iframe, object, embed, link").length,
  };
}

/** @type {(tab: Tab, expression: string) => Promise<any>} */
async function evaluate(tab, expression) {
  const reply = await tab.send("Runtime.evaluate", { expression, returnByValue: true });
  assert.equal(reply.exceptionDetails?.exception?.description, undefined);
  return reply.result.value;
}

/** @typedef {ReturnType<typeof look>} View */

/** @type {(tab: Tab) => Promise<View>} */
const view = (tab) => evaluate(tab, `(${look})()`);

/** @type {(tab: Tab, selector: string) => Promise<View>} */
async function click(tab, selector) {
  const target = `document.querySelector(${JSON.stringify(selector)})`;
  await evaluate(tab, `${target}.scrollIntoView({ block: "center" })`);
  const box = await evaluate(tab, `${target}.getBoundingClientRect().toJSON()`);
  const at = { x: box.x + box.width / 2, y: box.y + box.height / 2, button: "left", clickCount: 1 };
  for (const type of ["mousePressed", "mouseReleased"]) {
    await tab.send("Input.dispatchMouseEvent", { type, ...at });
  }
  return view(tab);
}

/** @type {(tab: Tab, key: string) => Promise<View>} */
async function press(tab, key) {
  for (const type of ["keyDown", "keyUp"]) await tab.send("Input.dispatchKeyEvent", { type, key });
  return view(tab);
}

/** @type {(seen: View, rank: number) => void} */
function expectSuspect(seen, rank) {
  assert.deepEqual(seen.open, [rank]);
  assert.deepEqual(seen.suspectRow, { line: seen.suspectLine, inView: true });
  assert.equal(seen.witnessInSource, seen.witnessOnCard);
}

/** @type {(seen: View, step: number) => void} */
function expectStep(seen, step) {
  assert.equal(seen.step, step);
  assert.deepEqual(seen.stepRow, { line: seen.stepLine, inView: true });
  assert.equal(seen.stackLine, seen.stepLine);
}

/** @type {(tab: Tab) => Promise<void>} */
async function chooseSuspects(tab) {
  const opened = await view(tab);
  expectSuspect(opened, 1);
  const last = opened.suspects;
  expectSuspect(await click(tab, `#suspect-${last} > summary`), last);
  expectSuspect(await press(tab, "j"), last);
  expectSuspect(await press(tab, "k"), Math.max(1, last - 1));
  expectSuspect(await press(tab, "j"), last);
  expectSuspect(await click(tab, 'a[href="#suspect-1"]'), 1);
}

/** @type {(tab: Tab) => Promise<void>} */
async function stepThroughRun(tab) {
  const { step: first, steps: last } = await click(tab, "#first");
  assert.ok(first < last, "the run has two steps or more");
  expectStep(await press(tab, "ArrowLeft"), first);
  expectStep(await click(tab, "#next"), first + 1);
  expectStep(await press(tab, "ArrowLeft"), first);
  for (let step = first + 1; step <= Math.min(last, first + 20); step++) {
    expectStep(await press(tab, "ArrowRight"), step);
  }
  expectStep(await click(tab, "#last"), last);
  expectStep(await press(tab, "ArrowRight"), last);
  expectStep(await click(tab, "#previous"), last - 1);
  const visited = await press(tab, "n");
  assert.equal(visited.stepIsOnSuspect, visited.suspectRuns);
  expectStep(visited, visited.step);
}

/** @type {(tab: Tab, scheme: string) => Promise<View>} */
async function prefer(tab, scheme) {
  const features = [{ name: "prefers-color-scheme", value: scheme }];
  await tab.send("Emulation.setEmulatedMedia", { features });
  return view(tab);
}

/** @type {(tab: Tab, url: string) => Promise<void>} */
async function expectSelfContained(tab, url) {
  const { scripts, embedded, overflows } = await view(tab);
  assert.deepEqual({ scripts, embedded, overflows }, { scripts: 2, embedded: 0, overflows: false });
  /** @type {(method: string) => any[]} */
  const events = (method) => tab.events.filter((it) => it.method === method).map((it) => it.params);
  assert.deepEqual(events("Network.requestWillBeSent").map(({ request }) => request.url), [url]);
  assert.deepEqual([...events("Runtime.exceptionThrown"), ...events("Log.entryAdded")], []);
}

const { values: options, positionals: pages } = parseArgs({
  allowPositionals: true,
  options: { screenshot: { type: "string" }, dark: { type: "boolean" }, size: { type: "string" } },
});
const [width, height] = (options.size ?? "1400x800").split("x").map(Number);
if (pages.length !== 1 || !existsSync(pages[0]) || !(width > 0 && height > 0)) {
  console.error(USAGE);
  process.exit(2);
}
const chromium = findChromium();
if (!chromium) {
  console.error("no Chromium: install it, or name it in CHROMIUM");
  process.exit(77);
}

await withTab(chromium, async (tab) => {
  for (const domain of ["Page", "Network", "Runtime", "Log"]) await tab.send(`${domain}.enable`);
  const screen = { width, height, deviceScaleFactor: 1, mobile: false };
  await tab.send("Emulation.setDeviceMetricsOverride", screen);
  const url = pathToFileURL(pages[0]).href;
  await Promise.all([tab.next("Page.loadEventFired"), tab.send("Page.navigate", { url })]);
  if (options.screenshot) {
    await prefer(tab, options.dark ? "dark" : "light");
    const { data } = await tab.send("Page.captureScreenshot");
    writeFileSync(options.screenshot, Buffer.from(data, "base64"));
  }
  await chooseSuspects(tab);
  await stepThroughRun(tab);
  assert.notEqual((await prefer(tab, "dark")).background, (await prefer(tab, "light")).background);
  await expectSelfContained(tab, url);
});
console.log(`ok: ${pages[0]}`);
