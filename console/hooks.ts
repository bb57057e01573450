import { useCallback, useEffect, useState, useSyncExternalStore } from "react";
import type { Session } from "./session.js";

export interface Loaded<T> {
  readonly value?: T;
  readonly error?: string;
  reload(): void;
}

/** What a GET gives. The last answer stays while the same one is fetched again. */
export function useGet<T>(session: Session, path: string | undefined): Loaded<T> {
  const [state, setState] = useState<{ session: Session; path: string; value?: T; error?: string }>();
  const [round, setRound] = useState(0);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new round asks again
  useEffect(() => {
    let wanted = true;
    if (path !== undefined) {
      session.call<T>("GET", path).then(
        (value) => wanted && setState({ session, path, value }),
        (error: Error) => wanted && setState({ session, path, error: error.message }),
      );
    }
    return () => {
      wanted = false;
    };
  }, [session, path, round]);
  const reload = useCallback(() => setRound((last) => last + 1), []);
  return state?.session === session && state.path === path ? { ...state, reload } : { reload };
}

export interface Action {
  readonly error?: string;
  /** An event handler that does `work`, unless earlier work is still under way. */
  on(work: () => Promise<unknown>): (event: { preventDefault(): void }) => void;
}

export function useAction(): Action {
  const [{ busy, error }, setState] = useState<{ busy?: boolean; error?: string }>({});
  const on: Action["on"] = (work) => (event) => {
    event.preventDefault();
    if (busy) return;
    setState({ busy: true });
    work().then(
      () => setState({}),
      (failure: Error) => setState({ error: failure.message }),
    );
  };
  return { error, on };
}

function onHashChange(notify: () => void): () => void {
  addEventListener("hashchange", notify);
  return () => removeEventListener("hashchange", notify);
}

/** The parts of the address after `#/`: the view, and what it shows. */
export const useRoute = (): string[] =>
  useSyncExternalStore(onHashChange, () => location.hash)
    .split("/")
    .slice(1)
    .filter((part) => /^\w+$/.test(part));

export const linkTo = (...parts: string[]): string => `#/${parts.join("/")}`;
