import { Code } from "@connectrpc/connect";
import type { FunctionComponent, JSX } from "preact";
import { useEffect, useErrorBoundary, useRef } from "preact/hooks";

import { Role, type Server } from "../generated/pfem/v1/admin_service_pb.ts";
import { admin, codeOf, errorText, isUnreachable, token } from "./api/client.ts";
import { useLoaded } from "./api/hooks.ts";
import { ComparePage } from "./pages/compare.tsx";
import { JobPage } from "./pages/job.tsx";
import { JobListPage } from "./pages/job_list.tsx";
import { SignInPage } from "./pages/sign_in.tsx";
import { Empty, Failure, Loading } from "./parts/notices.tsx";
import { href, type Route, useRoute } from "./route.ts";

const SERVER_POLL = { again: () => 2000 };

function loadServer(signal: AbortSignal): Promise<Server> {
  return admin.getServer({}, { signal, timeoutMs: 10_000 });
}

interface PageProps {
  route: Route;
  server: Server;
}

// The editor is most of the dashboard's size, so it comes only when it is wanted.
async function loadNewJobPage(): Promise<{ Page: FunctionComponent<PageProps> }> {
  return { Page: (await import("./pages/new_job.tsx")).NewJobPage };
}

function LazyNewJobPage(props: PageProps): JSX.Element {
  const { value, error } = useLoaded(loadNewJobPage);
  if (error !== undefined) return <Failure error="the editor could not be loaded; reload the page" />;
  return value === undefined ? <Loading /> : <value.Page {...props} />;
}

function Page({ route, server }: PageProps): JSX.Element {
  const [fault] = useErrorBoundary() as [unknown, unknown];
  if (fault !== undefined) return <Failure error={`this page failed. ${errorText(fault)}`} />;
  if (route.path === "/") return <JobListPage query={route.query} server={server} />;
  if (route.path === "/new") return <LazyNewJobPage route={route} server={server} />;
  if (route.path === "/compare") return <ComparePage query={route.query} />;
  if (/^\/jobs\/\d+$/.test(route.path)) {
    return <JobPage name={route.path.slice(1)} query={route.query} server={server} />;
  }
  return (
    <Empty title="There is no such page">
      <a href={href("/")}>Go to the jobs</a>
    </Empty>
  );
}

function Header({ route, server, onSignOut }: Partial<PageProps> & { onSignOut: () => void }): JSX.Element {
  const link = (path: string, text: string): JSX.Element => (
    <a href={href(path)} aria-current={route?.path === path ? "page" : undefined}>
      {text}
    </a>
  );
  return (
    <header class="top">
      <a class="brand" href={href("/")}>
        <img src="icon.svg" alt="" width="24" height="24" />
        pfem
      </a>
      {server && (
        <>
          <nav aria-label="Pages">
            {link("/", "Jobs")}
            {link("/new", "New job")}
          </nav>
          <span class="load">
            {server.draining && <span class="badge warn">draining</span>} {server.runningJobs} running ·{" "}
            {server.queuedJobs.toLocaleString("en")} queued · {server.coresInUse} of {server.cores} cores
          </span>
          {server.needsToken && (
            <span class="caller">
              {server.caller} <span class="muted">{Role[server.callerRole].toLowerCase()}</span>
              <button onClick={onSignOut}>Sign out</button>
            </span>
          )}
        </>
      )}
    </header>
  );
}

export function App(): JSX.Element {
  const route = useRoute();
  const { value, error, reload } = useLoaded(loadServer, SERVER_POLL);
  const needsSignIn = codeOf(error) === Code.Unauthenticated;
  const server = needsSignIn ? undefined : value;

  // As after following an ordinary link, the keyboard starts at the top of the new page.
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [route.path]);

  const signOut = (): void => {
    token.set(null);
    reload();
  };
  return (
    <>
      <Header route={route} server={server} onSignOut={signOut} />
      <div role="status">
        {isUnreachable(error) && <p class="offline">The server cannot be reached. Reconnecting…</p>}
      </div>
      <main ref={main} tabIndex={-1}>
        {needsSignIn ? (
          <SignInPage refusal={token.get() === null ? undefined : error} onSignIn={reload} />
        ) : server ? (
          <Page key={route.path} route={route} server={server} />
        ) : (
          <Loading error={error} />
        )}
      </main>
    </>
  );
}
