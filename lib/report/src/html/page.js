// @ts-check
// Chooses a suspect and steps through the failing run. Data enters the page only as `textContent`.

/**
 * @typedef {object} Frame
 * @property {string} name The function.
 * @property {string} file
 * @property {number} line
 * @property {string | null} row The `id` of its line, if the page shows it.
 * @property {number | null} caller An index into `frames`.
 *
 * @typedef {object} Run
 * @property {Frame[]} frames
 * @property {[number, string][]} steps Each step's innermost frame, and its values.
 * @property {number} dropped How many steps came before the first of these.
 */

const STEPS_SHOWN = 7;
const FRAMES_SHOWN = 30;

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/** @type {Run} */
const run = JSON.parse(byId("run-data").textContent ?? "");
const cards = /** @type {HTMLDetailsElement[]} */ (all("details[data-rank]"));
/** The rank of the chosen suspect, and the index of the current step. */
let chosen = 0;
let current = 0;

/** @type {(tag: string, className: string, ...content: (string | Node)[]) => HTMLElement} */
function element(tag, className, ...content) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...content);
  return made;
}

/**
 * Centres `target` in `pane` unless it is well inside already. `scrollIntoView` would also move the
 * page, and on a narrow screen take the controls away from under the finger.
 * @type {(target: Element | null | undefined, pane: HTMLElement) => void}
 */
function reveal(target, pane) {
  if (!target) return;
  const top = target.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  const height = pane.clientHeight;
  if (top < height * 0.1 || top > height * 0.75) pane.scrollTop += top - height * 0.4;
}

/** @param {number} rank */
function choose(rank) {
  if (!cards[rank - 1]) return;
  chosen = rank;
  cards.forEach((card, index) => (card.open = index + 1 === rank));
  for (const part of all(".chosen")) part.classList.remove("chosen");
  for (const part of all(`[data-of~="${rank}"]`)) part.classList.add("chosen");
  reveal(all("div.chosen")[0], byId("source"));
  if (run.steps.length > 0) byId("visit").toggleAttribute("disabled", nextVisit() === undefined);
}

/** @param {number} rank */
function focusSuspect(rank) {
  choose(rank);
  cards[rank - 1]?.querySelector("summary")?.focus();
}

/** @type {(index: number) => HTMLElement | null} */
function rowOfStep(index) {
  const { row } = run.frames[run.steps[index][0]];
  return row === null ? null : byId(row);
}

/** @returns {number | undefined} The next step on the chosen suspect, wrapping around. */
function nextVisit() {
  for (let ahead = 1; ahead <= run.steps.length; ahead++) {
    const index = (current + ahead) % run.steps.length;
    if (rowOfStep(index)?.classList.contains("chosen")) return index;
  }
  return undefined;
}

/** @type {(index: number) => HTMLElement} */
function stepItem(index) {
  const [frame, values] = run.steps[index];
  const { name, line } = run.frames[frame];
  const code = rowOfStep(index)?.querySelector("code")?.textContent?.trim().slice(0, 200) ?? "";
  const shown = values ? element("code", "", values) : element("code", "hint", code);
  const item = element("li", "", element("span", "place", `${name}:${line}`), shown);
  item.title = values;
  if (index === current) item.setAttribute("aria-current", "step");
  item.addEventListener("click", () => goTo(index));
  return item;
}

/** @returns {HTMLElement[]} */
function stackItems() {
  /** @type {Frame[]} */
  const frames = [run.frames[run.steps[current][0]]];
  for (const { caller } of frames) if (caller !== null) frames.push(run.frames[caller]);
  const items = frames.slice(0, FRAMES_SHOWN).map(({ name, file, line, row }) => {
    const place = element("a", "", `${file}:${line}`);
    if (row !== null) place.setAttribute("href", `#${row}`);
    return element("li", "", element("code", "", name), " ", place);
  });
  const more = frames.length - items.length;
  return more > 0 ? [...items, element("li", "hint", `and ${more} more`)] : items;
}

/** @param {number | undefined} index */
function goTo(index) {
  if (index === undefined || run.steps.length === 0) return;
  const count = run.steps.length;
  current = Math.max(0, Math.min(index, count - 1));
  /** @type {HTMLInputElement} */ (byId("slider")).value = String(current);
  const dropped = run.dropped > 0 ? `; the first ${run.dropped} were not kept` : "";
  byId("position").textContent = `step ${run.dropped + current + 1} of ${run.dropped + count}${dropped}`;

  const shown = Math.min(STEPS_SHOWN, count);
  const first = Math.max(0, Math.min(current - Math.floor(shown / 2), count - shown));
  byId("steps").replaceChildren(...Array.from({ length: shown }, (_, at) => stepItem(first + at)));
  byId("stack").replaceChildren(...stackItems());

  for (const row of all(".current")) row.classList.remove("current");
  const row = rowOfStep(current);
  row?.classList.add("current");
  row?.querySelector("code")?.setAttribute("data-values", run.steps[current][1]);
  reveal(row, byId("source"));
}

/** @type {Record<string, () => void>} */
const buttons = {
  first: () => goTo(0),
  previous: () => goTo(current - 1),
  next: () => goTo(current + 1),
  last: () => goTo(run.steps.length - 1),
  visit: () => goTo(nextVisit()),
};

/** @type {Record<string, () => void>} */
const keys = {
  j: () => focusSuspect(chosen + 1),
  k: () => focusSuspect(chosen - 1),
  n: buttons.visit,
  ArrowLeft: buttons.previous,
  ArrowRight: buttons.next,
};

document.addEventListener("keydown", (event) => {
  const action = keys[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

for (const card of cards) {
  const rank = Number(card.dataset.rank);
  card.querySelector("summary")?.addEventListener("click", (event) => {
    event.preventDefault();
    choose(rank);
  });
  // The browser opens a card by itself when a search of the page finds text in it.
  card.addEventListener("toggle", () => card.open && chosen !== rank && choose(rank));
}
for (const badge of all("a.rank")) {
  badge.addEventListener("click", (event) => {
    event.preventDefault();
    focusSuspect(Number(badge.textContent));
  });
}
for (const output of all(".output")) reveal(output.querySelector("mark"), output);

choose(1);
if (run.steps.length > 0) {
  const slider = /** @type {HTMLInputElement} */ (byId("slider"));
  slider.max = String(run.steps.length - 1);
  slider.addEventListener("input", () => goTo(slider.valueAsNumber));
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
  byId("run").hidden = false;
  // The run starts out at the failure, but the source should draw the eye to the first suspect only.
  buttons.last();
  rowOfStep(current)?.classList.remove("current");
  choose(1);
}
