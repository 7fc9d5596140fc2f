import { execFileSync } from "node:child_process";

import { chromium, type Locator, type Page } from "playwright-core";

/** Debian's Chromium, or the one that PFEM_CHROMIUM names. It draws in software, and reaches only loopback. */
export function launch() {
  return chromium.launch({
    executablePath:
      process.env.PFEM_CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--use-angle=swiftshader",
      "--enable-unsafe-swiftshader",
      "--disable-quic",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}

/** Tries until the check stops throwing, for up to half a minute. */
export async function eventually<T>(check: () => Promise<T>) {
  for (const deadline = Date.now() + 30_000; ;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

/** Counts a canvas's pixels: those that are drawn, and those within `tolerance` of a colour, with their middle. */
export function survey(canvas: Locator, colour: number[], tolerance = 2) {
  return canvas.evaluate(
    (source: HTMLCanvasElement, [colour, tolerance]) => {
      const { width, height } = source;
      const copy = new OffscreenCanvas(width, height).getContext("2d");
      copy.drawImage(source, 0, 0);
      const { data } = copy.getImageData(0, 0, width, height);
      const found = { drawn: 0, matching: 0, x: 0, y: 0 };
      for (let pixel = 0; pixel < width * height; pixel++) {
        if (data[4 * pixel + 3] < 128) continue;
        found.drawn++;
        if (colour.some((part, k) => Math.abs(data[4 * pixel + k] - part) > tolerance)) continue;
        found.matching++;
        found.x += (pixel % width) / width;
        found.y += Math.floor(pixel / width) / height;
      }
      return { ...found, x: found.x / found.matching, y: found.y / found.matching };
    },
    [colour, tolerance],
  );
}

export async function typeCase(page: Page, text: string) {
  await page.getByRole("textbox", { name: "The case" }).focus();
  await page.keyboard.press("Control+A");
  await page.keyboard.insertText(text);
}
