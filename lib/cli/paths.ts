import { resolve } from "node:path";

/** npm runs a script in the package's folder, but a path that the user typed is from where they stood. */
export const userPath = (given: string | undefined, fallback: string): string =>
  given === undefined
    ? resolve(fallback)
    : resolve(process.env.npm_lifecycle_event === "start" ? (process.env.INIT_CWD ?? "") : "", given);
