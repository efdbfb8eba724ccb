// Makes a page from a program, and opens it in Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

let browser;

before(async () => {
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
  });
});
after(() => browser.close());

/** Runs `look` on the program's page, which must raise no error and ask for no other file. */
export async function withPage(program, options, look) {
  const { flags = [], file = "square.core", status = 0, ...browsing } = options;
  const folder = mkdtempSync(join(tmpdir(), "nanolift-"));
  const viewport = { width: 1360, height: 760 };
  const context = await browser.newContext({ offline: true, viewport, ...browsing });
  try {
    writeFileSync(join(folder, file), program);
    const call = ["explain", "--html", "page.html", ...flags, file];
    const made = spawnSync(process.env.NANOLIFT, call, { cwd: folder, encoding: "utf8" });
    assert.equal(made.status, status, made.stderr);

    const [page, address] = [await context.newPage(), pathToFileURL(join(folder, "page.html")).href];
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    page.on("request", (request) => request.url() === address || faults.push(request.url()));
    await page.goto(address);
    await look(page);
    assert.deepEqual(faults, []);
  } finally {
    await context.close();
    rmSync(folder, { recursive: true });
  }
}

export function column(page, name) {
  return page.locator(`pre[aria-label="${name}"]`);
}

export function columnNames(page) {
  return page.locator("pre").evaluateAll((all) => all.map((pre) => pre.ariaLabel));
}

/** The piece of a column that is exactly `text`, but for spaces. */
export function piece(page, name, text) {
  return column(page, name).getByText(text, { exact: true }).first();
}

/** Each unbroken stretch of a column that is marked. */
export function marked(page, name) {
  return column(page, name).evaluate((pre) => {
    const shown = (node) => (node.classList?.contains("marked") ? node.textContent : "\0");
    return [...pre.childNodes].map(shown).join("").split("\0").filter(Boolean);
  });
}

export async function facts(page) {
  return (await page.locator("#facts > *").allTextContents()).map((text) => text.trim());
}

export async function screenshot(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
}
