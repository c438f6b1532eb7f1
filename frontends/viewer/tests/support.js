/** Real browsers with the built page open from a disk, and the files that the tests give it. */
import { deepEqual } from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, before, describe } from "node:test";
import { pathToFileURL } from "node:url";

import { PNG } from "pngjs";
import puppeteer from "puppeteer-core";

export const PROJECT = resolve(import.meta.dirname, "../../..");
export const SHARED = process.env.INGR_SHARED ?? join(PROJECT, "../shared");
export const BUILD = process.env.INGR_BUILD ?? join(PROJECT, "build");
const DIST = process.env.INGR_DIST ?? join(PROJECT, "dist");

/** Milliseconds after which a wait counts as a hang. */
const PATIENCE = 120_000;
/** About a quarter of a second. */
const CALM_FRAMES = 15;
export const DESKTOP = { width: 1400, height: 900 };
const BROWSERS = {
  // Chromium's sandbox does not start for root, who often runs the tests in a container.
  chromium: { executablePath: "/usr/bin/chromium", args: process.getuid() ? [] : ["--no-sandbox"] },
  firefox: { executablePath: "/usr/bin/firefox-esr", browser: "firefox" },
};

export function pagePath() {
  const name = readdirSync(DIST).find((file) => /^ingr-viewer-.*\.html$/.test(file));
  return join(DIST, name);
}

export function ingr(...words) {
  return execFileSync(join(BUILD, "bin/ingr"), words, { stdio: "pipe", maxBuffer: Infinity });
}

/** An empty folder that lasts as long as the test. */
export function scratchFolder(test) {
  const folder = mkdtempSync(join(tmpdir(), "ingr-viewer-"));
  test.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

export function launch(name) {
  return puppeteer.launch({ ...BROWSERS[name], timeout: PATIENCE, protocolTimeout: PATIENCE });
}

/** The page, as a user works it. */
export class Tab {
  /** Errors of the page's script, and addresses that it has asked for. */
  mishaps = [];
  /** A pattern for the mishaps that a test brings about on purpose. */
  expected = null;

  static async open(browser, viewport = DESKTOP) {
    const tab = new Tab();
    const address = pathToFileURL(pagePath()).href;
    tab.page = await browser.newPage();
    tab.page.setDefaultTimeout(PATIENCE);
    tab.page.on("pageerror", (error) => tab.mishaps.push(String(error)));
    tab.page.on("request", (request) => {
      const isOwn = request.url() === address || /^(blob|data):/.test(request.url());
      if (!isOwn) tab.mishaps.push(request.url());
    });
    await tab.page.setViewport(viewport);
    await tab.page.goto(address);
    return tab;
  }

  /** Waits until nothing has been opening, drawing or moving for a while. */
  async settle() {
    await this.page.evaluate(async (framesWanted) => {
      const busy = "#opening:not([hidden]), #map[aria-busy=true]";
      for (let calmFrames = 0; calmFrames < framesWanted; calmFrames++) {
        await new Promise(requestAnimationFrame);
        if (document.querySelector(busy)) calmFrames = 0;
      }
    }, CALM_FRAMES);
  }

  async choose(...paths) {
    const input = await this.page.$("#choose-files");
    await input.uploadFile(...paths);
    await this.settle();
  }

  async click(selector) {
    await this.page.click(selector);
    await this.settle();
  }

  async press(key) {
    await this.page.keyboard.press(key);
    await this.settle();
  }

  /** As it shows: nothing, for an element that is hidden. */
  text(selector) {
    return this.page.$eval(selector, (node) => (node.checkVisibility() ? node.innerText : ""));
  }

  async screenshot() {
    const map = await this.page.$("#map");
    return PNG.sync.read(Buffer.from(await map.screenshot()));
  }

  async interceptDownloads() {
    await this.page.evaluate(() => {
      const makeAddress = URL.createObjectURL.bind(URL);
      URL.createObjectURL = (blob) => {
        if (blob.type !== "" && !blob.type.includes("script")) window.savedBlob = blob;
        return makeAddress(blob);
      };
      // No file lands in the tester's own folder of downloads.
      document.querySelector("#saved").onclick = (event) => event.preventDefault();
    });
  }

  /** They leave the page as a data URL, since a blob cannot. */
  async downloadedBytes() {
    const address = await this.page.evaluate(async () => {
      const reader = new FileReader();
      reader.readAsDataURL(window.savedBlob);
      await new Promise((done) => (reader.onload = done));
      return reader.result;
    });
    const base64 = address.slice(address.indexOf(",") + 1);
    return Buffer.from(base64, "base64");
  }

  /** Saves through the dialog, and returns what the browser was given to download. */
  async save(format, part) {
    await this.page.click("#save");
    await this.page.click(`input[value=${format}]`);
    await this.page.click(`#part-${part}`);
    await this.interceptDownloads();
    await this.page.click("#saving-start");
    await this.page.waitForFunction(() => document.querySelector("#saving-result").textContent);
    const bytes = await this.downloadedBytes();
    const saved = {
      name: await this.text("#saved"),
      result: await this.text("#saving-result"),
      notes: await this.text("#saving-notes"),
      bytes,
    };
    await this.page.click("#saving-close");
    return saved;
  }
}

/** Calls `define` for each browser, with a function that opens the page for one test. */
export function inEachBrowser(define) {
  const names = process.env.INGR_BROWSERS?.split(" ") ?? Object.keys(BROWSERS);
  for (const name of names) {
    describe(name, () => {
      let browser;
      before(async () => {
        browser = await launch(name);
      });
      after(() => browser.close());
      const openPage = async (test, viewport) => {
        const tab = await Tab.open(browser, viewport);
        test.after(async () => {
          await tab.page.close();
          const unexpected = tab.mishaps.filter((mishap) => !tab.expected?.test(mishap));
          deepEqual(unexpected, []);
        });
        return tab;
      };
      define(openPage, name);
    });
  }
}
