import { didYouMean } from "graphql/jsutils/didYouMean.js";
import { suggestionList } from "graphql/jsutils/suggestionList.js";

export const unknownName = (what: string, name: string, known: readonly string[]): string =>
  `Unknown ${what} "${name}".${didYouMean(suggestionList(name, known))}`;
