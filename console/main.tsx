import "graphiql/style.css";
import "./console.css";
import { type ReactNode, useState } from "react";
import { createRoot } from "react-dom/client";
import type { Session } from "./session.js";
import { Shell } from "./shell.js";
import { SignIn } from "./sign-in.js";

/** The secret lives in this state and nowhere else, so a reload asks for it again. */
function Console({ socketUrl }: { socketUrl?: string }): ReactNode {
  const [session, setSession] = useState<Session>();
  if (!session) return <SignIn onSignIn={setSession} />;
  return <Shell signedIn={session} socketUrl={socketUrl} onSignOut={() => setSession(undefined)} />;
}

const root = document.getElementById("console") as HTMLElement;
const { socketUrl } = root.dataset;
createRoot(root).render(
  <Console socketUrl={socketUrl && new URL(socketUrl, location.href).href.replace(/^http/, "ws")} />,
);
