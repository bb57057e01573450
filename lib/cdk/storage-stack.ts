import { CfnOutput, RemovalPolicy, SecretValue, Stack, type StackProps } from "aws-cdk-lib";
import { AttributeType, BillingMode, Table } from "aws-cdk-lib/aws-dynamodb";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";

/** What must outlive any deployment: the tables and the secrets. Deleting the stack keeps them. */
export class StorageStack extends Stack {
  readonly dataTable = this.#table("Data");
  readonly tokenTable = this.#table("Tokens");

  readonly adminSecret = new Secret(this, "AdminSecret", {
    description: "Vivarium's root admin secret.",
    // A colon would begin a scope.
    generateSecretString: { excludePunctuation: true, passwordLength: 48 },
    removalPolicy: RemovalPolicy.RETAIN,
  });

  readonly settingsSecret = new Secret(this, "Settings", {
    description: "A JSON object with the values that @provider directives name as $NAME.",
    secretStringValue: SecretValue.unsafePlainText("{}"),
    removalPolicy: RemovalPolicy.RETAIN,
  });

  constructor(scope: Construct, id: string, props?: StackProps) {
    super(scope, id, props);
    new CfnOutput(this, "AdminSecretArn", { value: this.adminSecret.secretArn });
    new CfnOutput(this, "SettingsSecretArn", { value: this.settingsSecret.secretArn });
  }

  #table(id: string): Table {
    return new Table(this, id, {
      partitionKey: { name: "pk", type: AttributeType.STRING },
      sortKey: { name: "sk", type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
      timeToLiveAttribute: "expiresAt",
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      removalPolicy: RemovalPolicy.RETAIN,
    });
  }
}
