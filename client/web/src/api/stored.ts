/** A text that the browser keeps. Where it may not, the text lasts as long as the page. */
export class Stored {
  private fallback: string | null = null;

  constructor(
    private readonly area: "localStorage" | "sessionStorage",
    private readonly key: string,
  ) {}

  get(): string | null {
    try {
      return this.fallback ?? window[this.area].getItem(this.key);
    } catch {
      return null;
    }
  }

  set(text: string | null): void {
    try {
      if (text === null) window[this.area].removeItem(this.key);
      else window[this.area].setItem(this.key, text);
      this.fallback = null;
    } catch {
      this.fallback = text;
    }
  }
}
