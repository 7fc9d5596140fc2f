// The dashboard in a browser, against the real daemon.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { after, afterEach, beforeEach, test } from "node:test";

import { unzipSync } from "fflate";
import type { Page } from "playwright-core";

import { eventually, launch, survey, typeCase } from "./browser.ts";
import { Daemon, examplePath, SMALL_CASE } from "./daemon.ts";

const WATER = [44, 123, 201];
const MET = [21, 128, 61];
const ENDLESS_CASE = SMALL_CASE.replace("{end: 0.3}", "{end: 150, step: 0.0002}");
const SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>";

const browser = await launch();
after(() => browser.close());

let daemon: Daemon;
let page: Page;
let mishaps: string[];

beforeEach(async () => {
  daemon = new Daemon();
  await daemon.start("--checkpoint-every", "0.2");
  page = await browser.newPage({ viewport: { width: 1100, height: 800 } });
  mishaps = [];
  page.on("pageerror", (error) => mishaps.push(String(error)));
  page.on("dialog", (dialog) => (mishaps.push(dialog.message()), dialog.dismiss()));
  page.on(
    "console",
    (message) =>
      /Content Security|WebGL: INVALID|GL_INVALID/.test(message.text()) && mishaps.push(message.text()),
  );
  page.on(
    "request",
    (request) =>
      request.url().includes(daemon.url) || request.url().startsWith("data:") || mishaps.push(request.url()),
  );
});

afterEach(async () => {
  await page.close();
  await daemon.remove();
  assert.deepEqual(mishaps, []);
});

const open = (route: string) => page.goto(`${daemon.url}/#${route}`);
const button = (name: string) => page.getByRole("button", { name, exact: true });
const sees = (text: string | RegExp) => page.getByText(text).first().waitFor();
const hasState = (state: string) => page.getByRole("status", { name: "State" }).getByText(state).waitFor();
const flow = () => page.locator(".stage canvas");
const shownTime = async () => parseFloat((await page.locator(".timeline .time").innerText()).slice(4));
const rowCount = (count: number) =>
  eventually(async () => assert.equal(await page.locator("tbody tr").count(), count));

/** Once the water's middle on the canvas passes the check. */
function water(check = (found) => found.matching > 0) {
  return eventually(async () => {
    const found = await survey(flow(), WATER);
    assert.ok(check(found), JSON.stringify(found));
    return found;
  });
}

function caseFile(text: string) {
  const file = path.join(daemon.folder, "small.yaml");
  writeFileSync(file, text);
  return file;
}

const submit = (text: string, ...flags: string[]) => daemon.pfem("submit", caseFile(text), ...flags);

async function download(name: string) {
  const [saved] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
  return readFileSync(await saved.path());
}

test("a case is edited, previewed, submitted, watched, cancelled, resumed and downloaded", async () => {
  await open("/");
  await page.getByRole("link", { name: "Start from an example" }).click();
  await typeCase(page, ENDLESS_CASE.replace("viscosity: 0.001", "viscosty: 0.001"));
  await button("Line 9").click();
  assert.equal(await page.evaluate(() => String(getSelection())), "viscosty");
  assert.equal(await page.locator(".cm-lintRange-error").innerText(), "viscosty");
  assert.ok(await button("Submit").isDisabled());

  // The column is an eighth of the tank, and then twice as wide.
  await typeCase(page, ENDLESS_CASE.replace("[0.146, 0.292]", "[0.292, 0.292]"));
  await water(({ matching, drawn }) => Math.abs(matching / drawn - 1 / 4) < 0.01);
  await typeCase(page, ENDLESS_CASE);
  await page.reload();
  await water(({ matching, drawn, x, y }) => Math.abs(matching / drawn - 1 / 8) < 0.01 && x < 0.5 && y > 0.5);

  const attached = randomBytes(2_500_000);
  await page
    .getByLabel("Attach files")
    .setInputFiles({ name: "wall one.stl", mimeType: "model/stl", buffer: attached });
  await button("Remove wall one.stl").waitFor();
  await button("Submit").click();
  await hasState("running");
  const early = await water();
  const earlyTime = await shownTime();
  await water(({ x }) => Math.abs(x - early.x) > 0.03);
  assert.ok((await shownTime()) > earlyTime);

  await button("Cancel").click();
  await button("Cancel the job").click();
  await hasState("cancelled");
  const { checkpoint } = JSON.parse(await daemon.pfem("status", "1", "--json"));
  await button("Resume").click();
  await page.getByLabel("End time").fill("0.001");
  await page.keyboard.press("Enter");
  await sees("set time.end to a later time");
  const end = Math.ceil(10 * checkpoint.time + 2) / 10;
  await page.getByLabel("End time").fill(String(end));
  await page.keyboard.press("Enter");
  await sees("job 2");
  await sees("Met 5 of 5 expectations");
  await eventually(async () => assert.equal(await shownTime(), end));

  const zipped = unzipSync(await download("Download"));
  await daemon.pfem("download", "2", "--out", path.join(daemon.folder, "job-2-results"));
  assert.ok(attached.equals(zipped["job-2-results/attached/wall one.stl"]));
  assert.ok("job-2-results/fields/00010.vtu" in zipped && "job-2-results/report.html" in zipped);
  for (const [name, content] of Object.entries(zipped))
    assert.ok(readFileSync(path.join(daemon.folder, name)).equals(content), name);
  await button("Files").click();
  assert.match(String(await download("monitors.csv")), /^time,water.volume/);
});

test("the viewer plays, zooms and colours by keyboard, and its address brings the picture back", async () => {
  await daemon.pfem("wait", await submit(SMALL_CASE));
  await open("/jobs/1?snapshot=0");
  const start = await water();
  await flow().press("-");
  await water(({ matching }) => Math.abs(start.matching / matching - 1.4 ** 2) < 0.1);
  await flow().press("0");
  await button("Play").press("Enter");
  await eventually(async () => assert.equal(await shownTime(), 0.3));
  await page.getByRole("slider", { name: "Snapshot" }).press("Home");
  await water(({ matching }) => matching === start.matching);

  await page.getByRole("combobox", { name: "Field" }).selectOption("density");
  await sees("kg/m³");
  await page.getByLabel("High end").fill("500");
  await page.keyboard.press("Enter");
  await page.waitForURL(/range=0,500/);
  await page.reload();
  await eventually(async () => {
    const { matching, drawn } = await survey(flow(), [30, 30, 100]);
    assert.ok(Math.abs(matching / drawn - 1 / 8) < 0.02);
  });
  assert.equal(await page.getByLabel("High end").inputValue(), "500");

  const plot = page.getByRole("figure", { name: "water.x_max against time" }).locator("canvas");
  await eventually(async () => {
    assert.ok((await survey(plot, WATER, 10)).matching > 100, "the line");
    assert.ok((await survey(plot, MET, 30)).matching > 20, "the marks of what was met");
  });
});

test("3D shows the surface from an orbiting camera, and a field on a slice", async () => {
  const coarse = ["domain.element_size=0.0625", "time.end=0.05", "output.every=0.05", "expect=null"];
  await daemon.pfem(
    "wait",
    await daemon.pfem(
      "submit",
      examplePath("standing-wave-3d"),
      ...coarse.flatMap((change) => ["--set", change]),
    ),
  );
  await open("/jobs/1");
  const blue = () => survey(flow(), WATER, 70);
  const first = await eventually(async () => {
    const found = await blue();
    assert.ok(found.matching > 20_000 && found.y > 0.5, JSON.stringify(found));
    return found;
  });
  for (let press = 0; press < 2; press++) await flow().press("ArrowRight");
  await eventually(async () => assert.ok(Math.abs((await blue()).matching / first.matching - 1) > 0.03));

  // Water fills two thirds of an upright slice, and all or none of a level one.
  const heavyShare = (share: number) =>
    eventually(async () => {
      const [heavy, light] = [await survey(flow(), [30, 30, 100]), await survey(flow(), [252, 250, 222])];
      assert.ok(Math.abs(heavy.matching / (heavy.matching + light.matching) - share) < 0.08);
    });
  await page.getByRole("combobox", { name: "Field" }).selectOption("density");
  await page.getByLabel("Surface").uncheck();
  await heavyShare(2 / 3);
  await page.getByRole("combobox", { name: "Slice" }).selectOption("z");
  await heavyShare(1);
  await page.getByLabel("Position of the slice").press("End");
  await heavyShare(0);
});

test("grains show on a fixed mesh, and move", async () => {
  await daemon.pfem(
    "wait",
    await daemon.pfem(
      "submit",
      examplePath("suction"),
      ...[
        "domain.element_size=0.03",
        "grains.clay={diameter: 0.05, density: 3000, positions: [[0.1, 0.4]]}",
        "boundaries=null",
        "expect=null",
      ].flatMap((change) => ["--set", change]),
    ),
  );
  const height = async (snapshot: number, isDone: (y: number) => boolean) => {
    await open(`/jobs/1?field=materials&snapshot=${snapshot}`);
    return eventually(async () => {
      const grain = await survey(flow(), [196, 112, 38]);
      assert.ok(grain.matching > 0 && isDone(grain.y));
      return grain.y;
    });
  };
  const first = await height(0, () => true);
  await height(50, (y) => y > first + 0.3);
});

test("a moving mesh is new in each snapshot, and shows its bodies", async () => {
  await daemon.pfem(
    "wait",
    await daemon.pfem(
      "submit",
      examplePath("floating-box"),
      "--set",
      "domain.element_size=0.05",
      "--set",
      "expect=null",
    ),
  );
  const raft = async (snapshot: number, isDone: (y: number) => boolean) => {
    await open(`/jobs/1?field=materials&snapshot=${snapshot}`);
    return eventually(async () => {
      const [body, syrup] = [await survey(flow(), [176, 132, 92]), await survey(flow(), WATER)];
      assert.ok(Math.abs(body.matching / syrup.matching - 0.08 / 0.3) < 0.02 && isDone(body.y));
      return body.y;
    });
  };
  const first = await raft(0, () => true);
  await raft(50, (y) => y > first + 0.03);
});

test("a solid's displacement is drawn on it alone, on a scale of microns", async () => {
  const stiff = [
    "domain.element_size=0.1",
    "materials.beam.young_modulus=1e10",
    "time.end=0.2",
    "expect=null",
  ];
  const job = await daemon.pfem(
    "submit",
    examplePath("cantilever"),
    ...stiff.flatMap((change) => ["--set", change]),
  );
  await daemon.pfem("wait", job);
  await open("/jobs/1?field=displacement");
  await eventually(async () => {
    const [tip, root] = [await survey(flow(), [30, 30, 100], 30), await survey(flow(), [252, 250, 222], 8)];
    assert.ok(
      tip.matching > 100 && root.matching > 100 && root.matching < 20 * tip.matching,
      JSON.stringify([tip, root]),
    );
    assert.ok(Math.abs(Number(await page.getByLabel("High end").inputValue()) / 1.5e-6 - 1) < 0.1);
  });
  await page.getByRole("combobox", { name: "Field" }).selectOption("stress");
  await eventually(async () =>
    assert.ok(Math.abs(Number(await page.getByLabel("High end").inputValue()) - 270) < 50),
  );
});

test("an attached STL file becomes an obstacle in the preview", async () => {
  const corners = ["0.3 0.1 0", "0.7 0.1 0", "0.5 0.4 0", "0.5 0.2 0.7"].map((corner) => `vertex ${corner}`);
  const facets = corners.map(
    (apart) => `facet outer loop ${corners.filter((corner) => corner !== apart).join(" ")} endloop endfacet`,
  );
  const stl = ["solid", ...facets, "endsolid"].join("\n");
  const tank = readFileSync(examplePath("standing-wave-3d"), "utf8").replace(
    "0.025",
    "0.1\n  obstacles: {spire: {stl: cad/spire.stl}}",
  );
  await open("/new");
  await typeCase(page, tank);
  await sees("'spire.stl' did not come with the case");
  await page
    .getByLabel("Attach files")
    .setInputFiles({ name: "spire.stl", mimeType: "model/stl", buffer: Buffer.from(stl) });
  // Only its tip stands above the water.
  await page.getByLabel("Surface").waitFor();
  const grey = async () => (await survey(flow(), [195, 200, 208], 30)).matching;
  await eventually(async () => assert.ok((await survey(flow(), WATER, 70)).matching > 10_000));
  const tip = await grey();
  await page.getByLabel("Surface").uncheck();
  await eventually(async () => assert.ok(tip > 100 && (await grey()) > 2 * tip, `${tip}, ${await grey()}`));
});

test("a token signs in, its role limits the page, and revoking it signs out", async () => {
  await daemon.makeAdminToken();
  const viewer = await daemon.pfem("token", "create", "board", "--role", "viewer");
  await submit(ENDLESS_CASE);
  await open("/jobs/1");
  const signIn = async (secret: string) => {
    await page.getByLabel("Token").fill(secret);
    await page.keyboard.press("Enter");
  };
  await signIn("pfem_wrong");
  await sees("does not know the token");
  await signIn(` ${viewer} `);
  await water();
  assert.equal(await button("Cancel").count(), 0);
  await page.reload();
  await water();

  await daemon.pfem("token", "revoke", "2");
  await sees("The token has been revoked");
  await signIn(daemon.token);
  await button("Cancel").waitFor();
  await button("Sign out").click();
  await page.getByLabel("Token").waitFor();
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

test("a page survives restarts of the daemon, and its log has no gap or repeat", async () => {
  await submit(ENDLESS_CASE);
  await open("/jobs/1?panel=log");
  await water();
  for (const signal of ["SIGKILL", "SIGTERM"] as const) {
    await daemon.stop(signal);
    await sees("Reconnecting");
    const stopped = await shownTime();
    await daemon.start("--checkpoint-every", "0.2");
    await page.getByText("Reconnecting").waitFor({ state: "hidden" });
    await eventually(async () => assert.ok((await shownTime()) > stopped + 0.1));
  }
  await daemon.pfem("cancel", "1");
  await hasState("cancelled");
  const logged = (await daemon.pfem("logs", "1", "--json"))
    .split("\n")
    .map((line) => JSON.parse(line).log.text);
  await eventually(async () => {
    const lines = await page.locator(".log > div").allTextContents();
    assert.deepEqual(
      lines.map((line) => line.slice(line.indexOf(" ") + 1)),
      logged,
    );
  });
});

test("a job named <script> is only text, on every page", async () => {
  const marked = SMALL_CASE.replace("name: dam-break", `name: "${SCRIPT}"`).replace(
    "  air: {",
    '  "<i>oil": {density: 900, viscosity: 1}\n  air: {',
  );
  await daemon.pfem(
    "wait",
    await submit(marked, "--label", `<b>=${SCRIPT.replaceAll("=", ":")}`, "--group", SCRIPT),
  );
  const pages = {
    "/": SCRIPT,
    "/jobs/1?panel=log": "no <i>oil",
    "/jobs/1?panel=case": `name: "${SCRIPT}"`,
    "/compare?jobs=1": SCRIPT,
    "/new?from=1": "no <i>oil",
  };
  for (const [route, text] of Object.entries(pages)) {
    await open(route);
    await sees(text);
    assert.equal(await page.locator("main :is(script, img:not(.cm-widgetBuffer), b)").count(), 0, route);
  }
  await open("/jobs/1");
  await page.getByRole("heading", { name: SCRIPT }).waitFor();
  await eventually(async () => assert.equal(await page.title(), `${SCRIPT} · pfem`));
  await page.getByRole("link", { name: SCRIPT, exact: true }).click();
  await rowCount(1);
  assert.equal(await page.getByLabel("Group").inputValue(), SCRIPT);
});

test("the list pages and filters, and a sweep shares one plot", async () => {
  await daemon.pfem(
    "sweep",
    caseFile(SMALL_CASE),
    "--set",
    "gravity[1]=-2,-9.81",
    "--set",
    "expect=null",
    "--group",
    "moons",
  );
  await daemon.pfem("drain");
  const densities = Array.from({ length: 60 }, (_, index) => 900 + index);
  await daemon.pfem(
    "sweep",
    caseFile(SMALL_CASE),
    "--set",
    `materials.water.density=${densities}`,
    "--detach",
  );
  await open("/");
  await rowCount(50);
  await page.getByRole("link", { name: "Older" }).click();
  await rowCount(12);
  await page.getByRole("combobox", { name: "State" }).selectOption("succeeded");
  await rowCount(2);
  await page.getByLabel("Name").fill("nothing");
  await sees("No job matches");

  await open("/?group=moons");
  await page.getByRole("link", { name: "Compare the group" }).click();
  await page.getByRole("combobox", { name: "Monitor" }).selectOption("water.x_max");
  await sees("gravity[1]=-9.81");
  for (const [index, colour] of [WATER, [224, 138, 18]].entries()) {
    const job = JSON.parse(await daemon.pfem("status", String(index + 1), "--json"));
    const front = job.monitor_values[job.monitor_columns.indexOf("water.x_max")];
    await eventually(async () => {
      assert.equal(
        await page.locator("tbody td:last-child").nth(index).innerText(),
        String(Number(front.toPrecision(5))),
      );
      assert.ok((await survey(page.locator(".plot canvas"), colour, 10)).matching > 200);
    });
  }
});

test("failures and missing things say so, and every page fits a narrow window", async () => {
  await assert.rejects(
    daemon.pfem(
      "wait",
      await submit(ENDLESS_CASE, "--time-limit", "0.3", "--label", `long=${"x".repeat(200)}`),
    ),
  );
  await page.setViewportSize({ width: 340, height: 700 });
  const pages = {
    "/": "failed",
    "/jobs/1?field=pressure": "It reached a limit",
    "/jobs/1?panel=files&field=nonsense&snapshot=x&range=1": "summary.json",
    "/jobs/7": "There is no job 7",
    "/compare?jobs=1": "Last value",
    "/compare?jobs=1,7": "There is no job 7",
    "/new?example=standing-wave-3d": "Surface",
    "/elsewhere": "no such page",
  };
  for (const [route, text] of Object.entries(pages)) {
    await open(route);
    await page.locator("main").getByText(text).filter({ visible: true }).first().waitFor();
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), route);
  }
  await open("/jobs/1");
  await button("Delete").click();
  await button("Delete the job").click();
  await sees("No jobs yet");
});
