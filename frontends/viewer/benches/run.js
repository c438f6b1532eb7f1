/** run.js FOLDER: the page in Chromium, with the sheet.cit and scan.cit of the other benchmarks. */
import { execFileSync } from "node:child_process";
import { linkSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

import { BUILD, Tab, launch, pagePath } from "../tests/support.js";

const FOLDER = resolve(process.argv[2]);
const SHEET = join(FOLDER, "sheet.cit");
/** sheet.cit at an eighth, the level of its pyramid that the page asks for. */
const PREVIEW = ["1756", "1242"];
const SCAN = { width: 12288, height: 9216 };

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
  await (await tab.page.$("#choose-files")).uploadFile(SHEET);
  const milliseconds = await tab.page.evaluate(() => window.milliseconds);
  await tab.page.close();
  return milliseconds;
}

async function pan(tab) {
  for (let stroke = 0; stroke < 6; stroke++) {
    const direction = stroke < 3 ? 1 : -1;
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
  for (let number = 0; number < 200; number++) {
    const east = 1e5 + SCAN.width * (number % 16);
    const north = 1e6 - SCAN.height * Math.floor(number / 16);
    const stem = join(folder, String(number));
    linkSync(join(FOLDER, "scan.cit"), `${stem}.cit`);
    writeFileSync(`${stem}.wld`, `1\n0\n0\n-1\n${east}\n${north}\n`);
    paths.push(`${stem}.cit`, `${stem}.wld`);
  }
  return paths;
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
  const peaks = processInfo
    .filter(({ type }) => type === "renderer")
    .map(({ id }) => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1]);
  rmSync(folder, { recursive: true });
  return (Math.max(...peaks) * 1024) / 1e6;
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
  for (let run = 0; run < 5; run++) times.push(await firstPicture(browser));
  return Math.min(...times);
});
console.log(`the page: ${(statSync(pagePath()).size / 1e6).toFixed(2)} MB`);
console.log(`first picture: ${first.toFixed(0)} ms; the native library: ${native.toFixed(0)} ms`);
console.log("tasks over 50 ms while panning:", await inNewBrowser(longTasksWhilePanning));
console.log(`200 sheets: ${(await inNewBrowser(megabytesForDistrict)).toFixed(0)} MB`);
