import {
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  GraphQLSchema,
  type GraphQLSchemaConfig,
  specifiedScalarTypes,
} from "graphql";

type Root = GraphQLObjectType | undefined | null;

/**
 * graphql-js's schema begins by visiting every field of every type, which is most of a large schema's cold start. This
 * one leaves a type's fields unbuilt until an operation meets it, and makes the whole only for what needs the whole.
 */
export class LazySchema extends GraphQLSchema {
  readonly #config: GraphQLSchemaConfig;
  readonly #listed: ReadonlyMap<string, GraphQLNamedType>;
  #built?: GraphQLSchema;

  /** The config must be known to be valid. */
  constructor(config: GraphQLSchemaConfig) {
    super({ assumeValid: true });
    this.#config = config;
    const { query, mutation, subscription, types } = config;
    const listed = [query, mutation, subscription, ...(types ?? []), ...specifiedScalarTypes];
    this.#listed = new Map(listed.flatMap((type) => (type ? [[type.name, type]] : [])));
  }

  get #whole(): GraphQLSchema {
    this.#built ??= new GraphQLSchema({ ...this.#config, assumeValid: true });
    return this.#built;
  }

  override getQueryType(): Root {
    return this.#config.query;
  }

  override getMutationType(): Root {
    return this.#config.mutation;
  }

  override getSubscriptionType(): Root {
    return this.#config.subscription;
  }

  override getType(name: string): GraphQLNamedType | undefined {
    return this.#listed.get(name) ?? this.#whole.getType(name);
  }

  /** Validation asks for this map each time, mostly to look up a name or two. */
  override getTypeMap(): Record<string, GraphQLNamedType> {
    return new Proxy(
      {},
      {
        get: (_, name) => this.getType(String(name)),
        ownKeys: () => Object.keys(this.#whole.getTypeMap()),
        getOwnPropertyDescriptor: (_, name) => Object.getOwnPropertyDescriptor(this.#whole.getTypeMap(), name),
      },
    );
  }

  override getImplementations(type: GraphQLInterfaceType): ReturnType<GraphQLSchema["getImplementations"]> {
    return this.#whole.getImplementations(type);
  }
}
