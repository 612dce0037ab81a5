// @ts-check
// Drives headless Chromium over its debugging pipe, so the test needs no package and no port.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const PATIENCE_MS = 120_000;

/**
 * @typedef {object} Tab
 * @property {(method: string, params?: object) => Promise<any>} send A DevTools protocol command.
 * @property {(method: string) => Promise<void>} next Waits for the next event of this name.
 * @property {{method: string, params: any}[]} events All events so far.
 */

/** @returns {string | undefined} `$CHROMIUM`, or else a browser on `PATH`. */
export function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  return process.env.CHROMIUM || candidates.find(existsSync);
}

/**
 * Runs `use` on a blank tab of a new browser, and leaves no process or profile behind.
 * @param {string} chromium
 * @param {(tab: Tab) => Promise<void>} use
 * @returns {Promise<void>}
 */
export async function withTab(chromium, use) {
  const profile = mkdtempSync(join(tmpdir(), "bugassist-browser-"));
  const flags = [
    "--headless",
    "--remote-debugging-pipe",
    `--user-data-dir=${profile}`,
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    // Chromium refuses to start as root with its sandbox on.
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const browser = spawn(chromium, flags, { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"] });
  const commands = /** @type {import("node:stream").Writable} */ (browser.stdio[3]);
  const replies = /** @type {import("node:stream").Readable} */ (browser.stdio[4]);
  const exited = once(browser, "exit");
  const watchdog = setTimeout(() => browser.kill("SIGKILL"), PATIENCE_MS);
  // A broken pipe is reported as the browser's exit.
  for (const pipe of [commands, replies]) pipe.on("error", () => {});

  /** @type {Map<number | string, (message: any) => void>} */
  const waiting = new Map();
  /** @type {Tab["events"]} */
  const events = [];
  let unread = "";
  replies.setEncoding("utf8").on("data", (/** @type {string} */ chunk) => {
    const messages = (unread + chunk).split("\0");
    unread = messages.pop() ?? "";
    for (const message of messages.map((text) => JSON.parse(text))) {
      if (message.method) events.push(message);
      waiting.get(message.id ?? message.method)?.(message);
    }
  });

  /** @type {(key: number | string) => Promise<any>} */
  const next = (key) => new Promise((resolve) => waiting.set(key, resolve));
  let lastId = 0;
  /** @type {(method: string, params?: object, sessionId?: string) => Promise<any>} */
  const send = async (method, params, sessionId) => {
    commands.write(`${JSON.stringify({ id: ++lastId, method, params, sessionId })}\0`);
    const { result, error } = await next(lastId);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
  const session = async () => {
    const { targetId } = await send("Target.createTarget", { url: "about:blank" });
    const { sessionId } = await send("Target.attachToTarget", { targetId, flatten: true });
    await use({ send: (method, params) => send(method, params, sessionId), next, events });
  };
  try {
    const died = exited.then(() => Promise.reject(new Error("Chromium ended early or hung")));
    await Promise.race([session(), died]);
  } finally {
    commands.write(`${JSON.stringify({ id: ++lastId, method: "Browser.close" })}\0`);
    await exited.catch(() => {});
    clearTimeout(watchdog);
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}
