import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { admin, persist, token } from "../api/client.ts";
import { useAction } from "../api/hooks.ts";
import { TextField } from "../parts/controls.tsx";
import { Failure } from "../parts/notices.tsx";
import { useTitle } from "../route.ts";

/** `refusal` is why the stored token no longer works. */
export function SignInPage({ refusal, onSignIn }: { refusal: unknown; onSignIn: () => void }): JSX.Element {
  useTitle("Sign in");
  const [text, setText] = useState("");
  const action = useAction();
  const submit = (event: Event): void => {
    event.preventDefault();
    action.run(async (signal) => {
      const secret = text.trim();
      if (!/^[!-~]+$/.test(secret)) throw new Error("a token is one word that starts with pfem_");
      const headers = { authorization: `Bearer ${secret}` };
      await persist(() => admin.getServer({}, { headers, signal }), signal);
      token.set(secret);
      onSignIn();
    });
  };
  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1>Sign in</h1>
      <p class="muted">
        This server needs a token. An admin makes one with <code>pfem token create NAME</code>. This browser
        keeps it until you sign out.
      </p>
      <TextField label="Token" type="password" value={text} onText={setText} />
      <Failure error={action.error ?? refusal} />
      <button class="primary" aria-busy={action.isBusy}>
        Sign in
      </button>
    </form>
  );
}
