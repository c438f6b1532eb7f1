import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import {
  copyFileSync,
  mkdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { it } from "node:test";
import { crc32 } from "node:zlib";

import { unzipSync } from "fflate";
import { PNG } from "pngjs";

import { colorAt, colorsOf, colorsOnScreen, fitted, meanDifference } from "./pictures.js";
import {
  CORPUS,
  PHOTO,
  SCAN,
  SCAN_SIZE,
  WGS_84,
  commandsPicture,
  corpus,
  georeferencedScan,
  utm,
  withCrs,
  withoutIdentifier,
} from "./sheets.js";
import { PROJECT, SHARED, inEachBrowser, ingr, pagePath, scratchFolder } from "./support.js";

it("is one file of at most 3 MB, with its licences and no path of the builder's", () => {
  const text = readFileSync(pagePath(), "utf8");
  ok(statSync(pagePath()).size <= 3e6);
  ok(text.includes("OpenLayers") && text.includes("jpeg-encoder"));
  ok(!text.includes(PROJECT));
});

/** Between two of the scan's pixels. */
async function measure(tab, ...pixels) {
  await tab.press("m");
  const map = await tab.page.$("#map");
  const box = await map.boundingBox();
  const { scale, left, top } = fitted(box, SCAN_SIZE);
  for (const [column, row] of pixels) {
    await tab.page.mouse.click(box.x + left + column * scale, box.y + top + row * scale);
    await tab.settle();
  }
  return parseFloat(await tab.text("#length"));
}

inEachBrowser((openPage, browserName) => {
  it("shows the corpus's own samples", async (test) => {
    const tab = await openPage(test);
    const plain = corpus().filter(({ name }) => /frmt(02|27|28)/.test(name));
    equal(plain.length, 3);
    for (const sheet of plain) {
      await tab.choose(join(CORPUS, sheet.name));
      const colors = colorsOnScreen(await tab.screenshot(), sheet);
      const samples = colors.flatMap((color) => color.slice(0, sheet.bands));
      equal(crc32(Buffer.from(samples)), parseInt(sheet.checksum, 16), sheet.name);
    }
  });

  it("shows each kind of file as the command draws it", async (test) => {
    const tab = await openPage(test);
    const planes = ["a", "r.Z", "g.Z", "b.Z"].map((end) => `img/rgb_sample.${end}`);
    const single = ["8bit_pal.cot", "frmt09t.cot", "frmt10.cot", "frmt24.cit", "frmt31.cot"];
    const sets = [
      ...single.map((name) => [`ingr/${name}`]),
      ["rla/ginsu_rgb_nc16.rla"],
      ["img/mapped_sample.p.Z"],
      planes,
    ];
    for (const names of sets) {
      const paths = names.map((name) => join(CORPUS, name));
      await tab.choose(...paths);
      const wanted = commandsPicture(paths[0]);
      const screenshot = await tab.screenshot();
      const difference = meanDifference(colorsOnScreen(screenshot, wanted), colorsOf(wanted));
      // Below three times, the picture is smoothed.
      const allowed = fitted(screenshot, wanted).scale < 3 ? 5 : 0.01;
      ok(difference < allowed, `${names[0]} differs by ${difference}`);
    }
  });

  it("is sharp on a dense phone, and fits it", async (test) => {
    const tab = await openPage(test, { width: 390, height: 780, deviceScaleFactor: 3 });
    await tab.choose(SCAN);
    const colors = colorsOnScreen(await tab.screenshot(), SCAN_SIZE, 3);
    ok(meanDifference(colors, colorsOf(commandsPicture(SCAN))) < 0.01);
    equal(await tab.page.evaluate(() => document.documentElement.scrollWidth), 390);
  });

  it("inverts and turns by keys", async (test) => {
    const tab = await openPage(test);
    const wanted = colorsOf(commandsPicture(SCAN));
    await tab.choose(SCAN);
    await tab.press("i");
    const negative = wanted.map((color) => color.map((level) => 255 - level));
    equal(meanDifference(colorsOnScreen(await tab.screenshot(), SCAN_SIZE), negative), 0);
    for (const key of ["i", "r", "r"]) await tab.press(key);
    await tab.settle();
    ok(meanDifference(colorsOnScreen(await tab.screenshot(), SCAN_SIZE), wanted.reverse()) < 1);
  });

  it("gives positions and lengths by the world file", async (test) => {
    const tab = await openPage(test);
    await tab.choose(...georeferencedScan(scratchFolder(test), "a", 1000));
    const length = await measure(tab, [10, 20], [40, 60]);
    const [x, y] = (await tab.text("#position")).match(/[\d.]+/g).map(Number);
    ok(Math.hypot(x - 1080, y - 4880) < 1, `${x}, ${y}`);
    ok(Math.abs(length - 100) < 1);
  });

  it("measures metres on the ground where the sheet is in degrees", async (test) => {
    const tab = await openPage(test);
    const paths = georeferencedScan(scratchFolder(test), "a", 0);
    writeFileSync(paths[1], "0.0001\n0\n0\n-0.00005\n10\n60\n");
    await tab.choose(...withCrs(paths, WGS_84));
    match(await tab.text("#facts"), /0\.0001 × 0\.00005 map units/);
    // On the WGS 84 ellipsoid, a hundredth of a degree along the parallel of 60° is 558 m.
    const length = await measure(tab, [10, 20], [110, 20]);
    ok(Math.abs(length - 558) < 4, String(length));
  });

  it("puts on one map the sheets whose CRS is the same, whatever its name", async (test) => {
    const tab = await openPage(test);
    const folder = scratchFolder(test);
    await tab.choose(
      ...withCrs(georeferencedScan(folder, "a", 1000), utm("Zone", 15)),
      ...withCrs(georeferencedScan(folder, "b", 1100), utm("Zone", 9)),
      ...withCrs(georeferencedScan(folder, "c", 1200), utm("Zone 32", 9)),
      ...georeferencedScan(folder, "d", 9e6),
    );
    await tab.click("#show-map");
    equal(await tab.text("#title"), "Map of 3 sheets");
    match(await tab.text("#warnings"), /a\.cit: it is in another[^]*d\.cit: it names no/);
    // They are too far apart to be seen, so they are marked in blue.
    ok(colorsOf(await tab.screenshot()).some(([red, , blue]) => blue > red + 150));
  });

  it("keeps the picture and both coordinates in sight on a phone", async (test) => {
    const folder = scratchFolder(test);
    const paths = [
      ...georeferencedScan(folder, "a", 3751287),
      ...georeferencedScan(folder, "b", 1000),
    ];
    writeFileSync(paths[1], "0.1\n0\n0\n-0.1\n3751287\n5499593\n");
    const portrait = { width: 360, height: 640 };
    const landscape = { width: 640, height: 320 };
    for (const viewport of [portrait, landscape]) {
      const tab = await openPage(test, viewport);
      await tab.choose(...paths);
      await tab.click("#show-details");
      const isCut = (part) => part.scrollWidth > part.clientWidth;
      ok(!(await tab.page.$eval("#position", isCut)) && !(await tab.page.$eval("footer", isCut)));
      ok((await tab.page.$eval("#map", (map) => map.clientHeight)) > 100);
    }
  });

  // Only Chromium can be told to drop.
  if (browserName === "chromium") {
    it("takes a dropped folder", async (test) => {
      const tab = await openPage(test);
      const folder = join(scratchFolder(test), "plans");
      mkdirSync(join(folder, "old"), { recursive: true });
      georeferencedScan(folder, "a", 1000);
      georeferencedScan(join(folder, "old"), "a", 2000);
      const session = await tab.page.createCDPSession();
      const data = { items: [], files: [folder], dragOperationsMask: 1 };
      for (const type of ["dragEnter", "dragOver", "drop"]) {
        await session.send("Input.dispatchDragEvent", { type, x: 300, y: 300, data });
      }
      await tab.page.waitForSelector("body.has-sheets, #problems:not([hidden])");
      await tab.settle();
      equal(await tab.text("#problems"), "");
      deepEqual((await tab.text("#gallery")).split(/\s+/), ["a.cit", "old/a.cit"]);
      match(await tab.text("#facts"), /From a\.wld/);
    });
  }

  it("gives advice and page numbers that fit the page", async (test) => {
    const tab = await openPage(test);
    const folder = scratchFolder(test);
    const [sheet, worldFile] = georeferencedScan(folder, "a", 1000);
    const [, strayWorldFile] = georeferencedScan(folder, "b", 1000);
    await tab.choose(sheet, strayWorldFile);
    match(await tab.text("#warnings"), /b\.wld is not used/);

    const pages = readFileSync(join(SHARED, "imagepp/pages.mpf"));
    writeFileSync(join(folder, "cut.mpf"), pages.subarray(0, -3000));
    await tab.choose(join(folder, "cut.mpf"));
    const { notes } = await tab.save("pdf", "sheet");
    match(notes, /cut\.mpf: page 3: /);
    doesNotMatch(notes, /image \d|stored lines|--/);

    writeFileSync(worldFile, "1\n2\n");
    await tab.choose(sheet, worldFile);
    match((await tab.save("tif", "sheet")).result, /Not saved.*open it without that file/);
  });

  it("turns pages", async (test) => {
    const tab = await openPage(test);
    const path = join(SHARED, "imagepp/pages.mpf");
    await tab.choose(path);
    await tab.press("PageDown");
    match(await tab.text("#page-number"), /^2 \//);
    const wanted = commandsPicture(path, "--image", "1");
    ok(meanDifference(colorsOnScreen(await tab.screenshot(), wanted), colorsOf(wanted)) < 0.01);
  });

  it("shows georeferenced sheets as one map, with transparent paper", async (test) => {
    const tab = await openPage(test);
    const folder = scratchFolder(test);
    await tab.choose(
      ...georeferencedScan(folder, "a", 1000),
      ...georeferencedScan(folder, "b", 1100),
    );
    await tab.page.waitForFunction(() => document.querySelectorAll("#gallery [src]").length === 2);
    await tab.click("#show-map");
    const scan = commandsPicture(SCAN);
    const levelAt = (x, y) => (x < 0 || x >= scan.width ? 255 : colorAt(scan, x, y)[0]);
    // The second sheet lies 100 m to the east, and a pixel is 2 m.
    const shift = 50;
    const map = { width: scan.width + shift, height: scan.height };
    const wanted = Array.from({ length: map.width * map.height }, (_, index) => {
      const x = index % map.width;
      const y = Math.floor(index / map.width);
      return Array(3).fill(Math.min(levelAt(x, y), levelAt(x - shift, y)));
    });
    ok(meanDifference(colorsOnScreen(await tab.screenshot(), map), wanted) < 0.01);
  });

  it("saves what the command saves", async (test) => {
    const tab = await openPage(test);
    const folder = scratchFolder(test);
    for (const paths of [georeferencedScan(folder, "a", 1000), [PHOTO]]) {
      await tab.choose(...paths);
      for (const format of ["tif", "pdf", "png"]) {
        const saved = await tab.save(format, "sheet");
        equal(saved.name, basename(paths[0]).replace(/...$/, format));
        const wanted = ingr("convert", paths[0], "-", "--to", format);
        ok(withoutIdentifier(saved.bytes) === withoutIdentifier(wanted), saved.name);
      }
    }
  });

  it("saves what is in view", async (test) => {
    const tab = await openPage(test);
    await tab.choose(PHOTO);
    await tab.click("#zoom-in");
    await tab.settle();
    const saved = await tab.save("png", "view");
    const part = PNG.sync.read(saved.bytes);
    const whole = commandsPicture(PHOTO);
    ok(part.width < 0.7 * whole.width && part.height < 0.7 * whole.height);
    const left = (whole.width - part.width) / 2;
    const top = (whole.height - part.height) / 2;
    const window = [left, top, part.width, part.height].join();
    ok(part.data.equals(commandsPicture(PHOTO, "--window", window).data));
  });

  it("saves all sheets in a zip, and namesakes under names of their own", async (test) => {
    const tab = await openPage(test);
    const folder = scratchFolder(test);
    const paths = [join(folder, "a.cit"), join(folder, "a.cot")];
    copyFileSync(SCAN, paths[0]);
    copyFileSync(PHOTO, paths[1]);
    writeFileSync(join(folder, "cut.cit"), readFileSync(SCAN).subarray(0, 100));
    await tab.choose(...paths, join(folder, "cut.cit"));
    const saved = await tab.save("tif", "all");
    equal(saved.result, "Saved 2 of 3 sheets.");
    const members = unzipSync(saved.bytes);
    match(Buffer.from(members["warnings.txt"]).toString(), /Not saved: cut\.cit/);
    for (const [index, name] of ["a.tif", "a.cot.tif"].entries()) {
      const wanted = ingr("convert", paths[index], "-", "--to", "tif");
      ok(withoutIdentifier(Buffer.from(members[name])) === withoutIdentifier(wanted), name);
    }
  });

  it("shows what is sound of a damaged sheet, and marks the rest", async (test) => {
    const tab = await openPage(test);
    const path = join(scratchFolder(test), "cut.cot");
    writeFileSync(path, readFileSync(PHOTO).subarray(0, 30000));
    await tab.choose(path);
    match(await tab.text("#warnings"), /Damaged[^]*cut\.cot/);
    const whole = commandsPicture(PHOTO);
    const colors = colorsOnScreen(await tab.screenshot(), whole);
    deepEqual(colors.slice(0, 20 * whole.width), colorsOf(whole).slice(0, 20 * whole.width));
    const [red, green] = colors.at(-10 * whole.width);
    ok(red > green + 60);
    match((await tab.save("tif", "sheet")).result, /warnings/);
  });

  it("refuses bad and huge files by name, and goes on", async (test) => {
    const tab = await openPage(test);
    const folder = scratchFolder(test);
    const empty = join(folder, "empty.cit");
    const huge = join(folder, "huge.cot");
    const text = join(folder, "<i>text.cit");
    writeFileSync(empty, "");
    copyFileSync(PHOTO, huge);
    truncateSync(huge, 5e9);
    writeFileSync(text, "no sheet ".repeat(500));
    await tab.choose(empty, huge, text);
    await tab.click("#problems-title");
    const problems = await tab.text("#problems");
    for (const line of [/empty\.cit: .*not/, /huge\.cot: .*too large/, /<i>text\.cit: .*not/]) {
      match(problems, line);
    }
    await tab.choose(SCAN);
    equal(await tab.text("#problems"), "");
    equal(await tab.text("#title"), "frmt24.cit");
  });

  it("keeps header text as text, in the code page chosen", async (test) => {
    const tab = await openPage(test);
    const path = join(scratchFolder(test), "a.cit");
    const bytes = readFileSync(SCAN);
    const descriptionOffset = 412;
    bytes.write("<b>Plze\xf2</b>\0", descriptionOffset, "latin1");
    writeFileSync(path, bytes);
    await tab.choose(path);
    match(await tab.text("#facts"), /<b>Plzeò<\/b>/);
    await tab.page.select("#code-page", "CP1250");
    await tab.settle();
    match(await tab.text("#facts"), /<b>Plzeň<\/b>/);
  });

  it("makes its sample, and names every control", async (test) => {
    const tab = await openPage(test);
    await tab.page.click("#start-sample");
    await tab.page.waitForSelector("body.has-sheets");
    await tab.settle();
    match(await tab.text("#facts"), /3,300 × 2,300 pixels[^]*sample\.wld/);
    const unnamed = await tab.page.$$eval("button, select, progress", (controls) =>
      controls
        .filter(
          (control) => !control.ariaLabel && !control.labels.length && !control.textContent.trim(),
        )
        .map((control) => control.id),
    );
    deepEqual(unnamed, []);
  });

  it("works from a web server, which even its own script cannot reach", async (test) => {
    const asked = [];
    const server = createServer((request, response) => {
      asked.push(request.url);
      response.setHeader("Content-Type", "text/html");
      response.end(readFileSync(pagePath()));
    });
    await new Promise((ready) => server.listen(0, "127.0.0.1", ready));
    test.after(() => server.close().closeAllConnections());
    const tab = await openPage(test);
    tab.expected = /\/(viewer|leak)\b/;
    await tab.page.goto(`http://127.0.0.1:${server.address().port}/viewer`);
    await tab.choose(SCAN);
    equal(await tab.text("#title"), "frmt24.cit");
    equal(await tab.page.evaluate(() => fetch("/leak").catch(() => "refused")), "refused");
    deepEqual(asked, ["/viewer"]);
  });
});
