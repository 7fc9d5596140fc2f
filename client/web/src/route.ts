// Pages live in the address's fragment, so the dashboard works under any path of a proxy.
import { useEffect, useState } from "preact/hooks";

export interface Route {
  path: string;
  query: URLSearchParams;
}

/** An empty or undefined value leaves its key out. */
export type Query = Record<string, string | number | undefined>;

// Safari throws past about ten changes of the address a second.
const ADDRESS_DELAY_MS = 150;

function parse(hash: string): Route {
  const [path, ...query] = hash.replace(/^#/, "").split("?");
  return { path: path === "" ? "/" : path, query: new URLSearchParams(query.join("?")) };
}

export function href(path: string, query: Query = {}): string {
  const entries = Object.entries(query).filter(([, value]) => value !== undefined && value !== "");
  const text = new URLSearchParams(entries.map(([key, value]) => [key, String(value)])).toString();
  return `#${path}${text === "" ? "" : "?"}${text.replaceAll("%2C", ",")}`;
}

export function go(address: string): void {
  location.hash = address;
}

let current = parse(location.hash);
let pendingAddress: number | undefined;
const listeners = new Set<(route: Route) => void>();

function enter(hash: string): void {
  window.clearTimeout(pendingAddress);
  current = parse(hash);
  for (const listener of listeners) listener(current);
}

addEventListener("hashchange", () => enter(location.hash));

/** Changes the present page's settings, without a new entry in the history. */
export function setQuery(changes: Query): void {
  const hash = href(current.path, { ...Object.fromEntries(current.query), ...changes });
  const before = location.hash;
  enter(hash);
  pendingAddress = window.setTimeout(() => {
    if (location.hash === before) history.replaceState(null, "", hash);
  }, ADDRESS_DELAY_MS);
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    listeners.add(setRoute);
    setRoute(current);
    return () => listeners.delete(setRoute);
  }, []);
  return route;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · pfem`;
  }, [title]);
}
