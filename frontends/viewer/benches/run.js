/** run.js FOLDER: the page in Chromium, with the sheet.cit and scan.cit of the other benchmarks. */
import { execFileSync } from "node:child_process";
import { linkSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

import { BUILD, Tab, launch, pagePath } from "../tests/support.js";

const FOLDER = resolve(process.argv[2]);
const SHEET = join(FOLDER, "sheet.cit");
/** sheet.cit at an eighth, the overview that the page asks for. */
const PREVIEW = ["1756", "1242"];
const SCAN = { width: 12288, height: 9216 };
const DISTRICT_SHEETS = 200;
const DISTRICT_COLUMNS = 16;
const FIRST_PICTURE_RUNS = 5;

/** From the moment the file is chosen until its picture has been painted. */
async function firstPicture(browser) {
  const tab = await Tab.open(browser);
  await tab.page.evaluate(() => {
    const map = document.querySelector("#map");
    let start;
    addEventListener("change", () => (start = performance.now()), true);
    window.milliseconds = new Promise((done) => {
      const watcher = new MutationObserver(async () => {
        if (map.ariaBusy !== "false") return;
        await new Promise(requestAnimationFrame);
        setTimeout(() => done(performance.now() - start));
      });
      watcher.observe(map, { attributeFilter: ["aria-busy"] });
    });
  });
  // A user takes at least this long to choose.
  await new Promise((done) => setTimeout(done, 1000));
  const input = await tab.page.$("#choose-files");
  await input.uploadFile(SHEET);
  const milliseconds = await tab.page.evaluate(() => window.milliseconds);
  await tab.page.close();
  return milliseconds;
}

async function pan(tab) {
  const thereAndBack = [1, 1, 1, -1, -1, -1];
  for (const direction of thereAndBack) {
    await tab.page.mouse.move(600, 450);
    await tab.page.mouse.down();
    await tab.page.mouse.move(600 + 300 * direction, 450 + 200 * direction, { steps: 20 });
    await tab.page.mouse.up();
    await tab.settle();
  }
}

/** The browser reports only tasks of over 50 ms. */
async function longTasksWhilePanning(browser) {
  const tab = await Tab.open(browser);
  await tab.choose(SHEET);
  for (let step = 0; step < 3; step++) await tab.click("#zoom-in");
  await tab.page.evaluate(() => {
    window.tasks = [];
    const note = (list) => window.tasks.push(...list.getEntries().map((task) => task.duration));
    new PerformanceObserver(note).observe({ type: "longtask" });
  });
  await pan(tab);
  return tab.page.evaluate(() => window.tasks);
}

function makeDistrict(folder) {
  const paths = [];
  for (let number = 0; number < DISTRICT_SHEETS; number++) {
    const east = 1e5 + SCAN.width * (number % DISTRICT_COLUMNS);
    const north = 1e6 - SCAN.height * Math.floor(number / DISTRICT_COLUMNS);
    const stem = join(folder, String(number));
    linkSync(join(FOLDER, "scan.cit"), `${stem}.cit`);
    writeFileSync(`${stem}.wld`, `1\n0\n0\n-1\n${east}\n${north}\n`);
    paths.push(`${stem}.cit`, `${stem}.wld`);
  }
  return paths;
}

function peakResidentBytes(processId) {
  const status = readFileSync(`/proc/${processId}/status`, "utf8");
  const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(status);
  return Number(kibibytes) * 1024;
}

/** The most that the page's process, with its workers, has had resident. */
async function megabytesForDistrict(browser) {
  const folder = mkdtempSync(join(FOLDER, "district-"));
  const tab = await Tab.open(browser);
  await tab.choose(...makeDistrict(folder));
  await tab.click("#show-map");
  for (let step = 0; step < 7; step++) {
    await tab.click("#zoom-in");
    if (step % 3 === 0) await pan(tab);
  }
  const session = await browser.target().createCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  const renderers = processInfo.filter(({ type }) => type === "renderer");
  const peaks = renderers.map(({ id }) => peakResidentBytes(id));
  rmSync(folder, { recursive: true });
  return Math.max(...peaks) / 1e6;
}

async function inNewBrowser(measure) {
  const browser = await launch("chromium");
  try {
    return await measure(browser);
  } finally {
    await browser.close();
  }
}

const script = join(import.meta.dirname, "native_preview.py");
const library = join(BUILD, "lib/libingr.so");
const native = Number(execFileSync("python3", [script, library, SHEET, ...PREVIEW]));
const first = await inNewBrowser(async (browser) => {
  const times = [];
  for (let run = 0; run < FIRST_PICTURE_RUNS; run++) times.push(await firstPicture(browser));
  return Math.min(...times);
});
const pageMegabytes = statSync(pagePath()).size / 1e6;
console.log(`the page: ${pageMegabytes.toFixed(2)} MB`);
console.log(`first picture: ${first.toFixed(0)} ms; the native library: ${native.toFixed(0)} ms`);
const longTasks = await inNewBrowser(longTasksWhilePanning);
console.log("tasks over 50 ms while panning:", longTasks);
const districtMegabytes = await inNewBrowser(megabytesForDistrict);
console.log(`${DISTRICT_SHEETS} sheets: ${districtMegabytes.toFixed(0)} MB`);
