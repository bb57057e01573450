import type { Catalog } from "./catalog.js";

/** The catalog of a database before its first import. */
export const EMPTY_CATALOG: Catalog = {
  types: [],
  abstracts: [],
  enums: [],
  scalars: [],
  inputs: [],
  queries: [],
  mutations: [],
  indexes: [],
  linkSets: [],
  roles: [],
  predicates: [],
  rules: [],
  providers: [],
  restOperations: [],
};
