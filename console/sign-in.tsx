import { type ReactNode, useState } from "react";
import { useAction } from "./hooks.js";
import { Problem, TextInput } from "./parts.js";
import { Session } from "./session.js";

export function SignIn({ onSignIn }: { onSignIn(session: Session): void }): ReactNode {
  const [typed, setTyped] = useState("");
  const action = useAction();
  async function signIn(): Promise<void> {
    const secret = typed.trim();
    if (!/^[!-~]+$/.test(secret)) throw new Error("Enter a secret. It has no spaces, and only ASCII characters.");
    const { roles } = await new Session(secret).call<{ roles: string[] }>("GET", "/whoami");
    onSignIn(new Session(secret, roles));
  }
  return (
    <main className="sign-in">
      <form className="card" onSubmit={action.on(signIn)}>
        <h1>Vivarium</h1>
        <TextInput label="Secret" type="password" value={typed} onChange={setTyped} />
        <button type="submit" className="primary">
          Log in
        </button>
        <Problem of={action} />
        <small>
          An admin or server secret opens the data and the schema; any other runs queries. It stays in this page's
          memory until you log out or reload.
        </small>
      </form>
    </main>
  );
}
