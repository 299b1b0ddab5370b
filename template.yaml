AWSTemplateFormatVersion: "2010-09-09"
# SAM publishes a function's new version only when the function's text changes. The first transform
# writes parameters' values into that text, but not into Globals. So each function repeats the
# parameters that Globals uses in STACK_PARAMETERS, which no code reads. `make lint` checks this.
Transform: [AWS::LanguageExtensions, AWS::Serverless-2016-10-31]
Description: tariffdesk, access-billing disputes settled under the filed tariff

Metadata:
  # It takes an Existing parameter's empty default for a value, though a condition guards each.
  cfn-lint: {config: {ignore_checks: [W1030]}}

Parameters:
  ApprovalThreshold:
    Type: String
    Default: "0.00"
    AllowedPattern: '^\d{1,12}(\.\d{2})?$'
    ConstraintDescription: must be an amount such as 250.00
    Description: A resolution below this amount needs no second person. At 0.00, every one does.
  AnswerDays:
    Type: String
    Default: "30"
    AllowedPattern: '^[1-9]\d{0,2}$'
    ConstraintDescription: must be a number of days from 1 to 999
    Description: Days within which finance means to answer a claim.
  EscalateDays:
    Type: String
    Default: "60,90"
    AllowedPattern: '^[1-9]\d{0,2}(,[1-9]\d{0,2})*$'
    ConstraintDescription: must be days with commas between, such as 60,90
    Description: Ages in days at which an unanswered claim is escalated.
  JournalAccounts:
    Type: String
    Default: ""
    AllowedPattern: '^( *(receivable|dispute_credit|interest_credit|late_penalty|fee|refund|waiver|write_off|transfer) *= *[^,\s][^,]*(,|$))* *$'
    ConstraintDescription: >-
      must be like receivable=1180,fee=5264, for any of receivable, dispute_credit,
      interest_credit, late_penalty, fee, refund, waiver, write_off and transfer
    Description: General-ledger account codes for the journal. Empty keeps the defaults.
  PhraseCodes:
    Type: String
    Default: ""
    AllowedPattern: '^( *(dispute_credit|interest_credit|late_penalty|fee|refund|waiver|write_off|transfer) *= *[^,\s][^,]*(,|$))* *$'
    ConstraintDescription: >-
      must be like dispute_credit=A01,late_penalty=L02, for any of dispute_credit,
      interest_credit, late_penalty, fee, refund, waiver, write_off and transfer
    Description: Your billing system's phrase codes, for billing runs. Empty leaves them blank.
  TariffsDir:
    Type: String
    Default: /opt/tariffs
    Description: Where functions find your own tariff files. The build puts layers/core/own-tariffs here.
  MailSender:
    Type: String
    Default: ""
    AllowedPattern: '^([^@\s]+@[^@\s]+)?$'
    ConstraintDescription: must be an e-mail address, or empty
    Description: An address verified in SES. Empty sends no e-mail.
  FinanceEmail:
    Type: String
    Default: ""
    AllowedPattern: '^([^@\s]+@[^@\s]+)?$'
    ConstraintDescription: must be an e-mail address, or empty
    Description: Receives finance's daily digest.
  AlarmEmail:
    Type: String
    Default: ""
    AllowedPattern: '^([^@\s]+@[^@\s]+)?$'
    ConstraintDescription: must be an e-mail address, or empty
    Description: Receives alarms, once it has confirmed the subscription.
  PublicUrl:
    Type: String
    Default: ""
    AllowedPattern: '^((https://[a-z0-9.-]+|http://(localhost|127\.0\.0\.1))(:\d{1,5})?)?$'
    ConstraintDescription: must be like https://disputes.example.com, in lower case and with no path
    Description: Your own domain, if you map one to the gateway. Empty uses the gateway's address.
  CarrierClientIds:
    Type: String
    Default: ""
    AllowedPattern: '^(\w+(,\w+){0,47})?$'
    ConstraintDescription: must be at most 48 client ids with commas between
    Description: The programs of earlier releases that may sign in. New programs need no entry.
  RequestsPerSecond:
    Type: Number
    Default: 100
    MinValue: 1
    Description: The steady rate above which the gateway answers 429, on each route.
  RequestBurst:
    Type: Number
    Default: 200
    MinValue: 1
    Description: The burst above which the gateway answers 429, on each route.
  LogRetentionDays:
    Type: Number
    Default: 90
    AllowedValues: [7, 14, 30, 60, 90, 180, 365, 731, 1827, 2557, 3653]
    Description: Days for which logs are kept.
  ImportConcurrency:
    Type: Number
    Default: 2
    MinValue: 2
    MaxValue: 1000
    ConstraintDescription: must be a number from 2 to 1000
    Description: Imports and exports that run at once. The default fits a Lambda quota of 10.
  DeliveryConcurrency:
    Type: Number
    Default: 2
    MinValue: 2
    MaxValue: 1000
    ConstraintDescription: must be a number from 2 to 1000
    Description: Batches of webhooks and e-mail sent at once. The default fits a Lambda quota of 10.
  RequireTotp:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    ConstraintDescription: must be true or false
    Description: >-
      Whether people must sign in with a code from an authenticator app as well. An
      ExistingUserPool keeps its own setting.
  OidcIssuer:
    Type: String
    Default: ""
    AllowedPattern: '^((https://|http://127\.0\.0\.1:)[^\s?#]+)?$'
    ConstraintDescription: must be like https://login.example.com, or empty
    Description: The issuer of the company's OIDC provider. With it, staff must use the sign-on.
  OidcClientId:
    Type: String
    Default: ""
    Description: The client that the OIDC provider has registered for this stack.
  # The first transform would write the secret itself into the stack's template, even with NoEcho.
  OidcSecretName:
    Type: String
    Default: ""
    Description: The name under which Secrets Manager holds that client's secret, as plain text.
  SamlMetadataUrl:
    Type: String
    Default: ""
    AllowedPattern: '^(https://\S+)?$'
    ConstraintDescription: must be an https address, or empty
    Description: The metadata of the company's SAML provider, in place of OidcIssuer.
  SignOnEmailClaim:
    Type: String
    Default: email
    AllowedPattern: '^\S+$'
    ConstraintDescription: must be the name of a claim, such as email
    Description: The provider's claim or attribute that holds a person's e-mail address.
  EmergencyAdmin:
    Type: String
    Default: ""
    AllowedPattern: '^\S{0,64}$'
    ConstraintDescription: must be a user name, or empty
    Description: The one admin whose password still works with the sign-on in force.
  ExistingTable:
    Type: String
    Default: ""
    AllowedPattern: '^([\w.-]{3,255})?$'
    ConstraintDescription: must be a table's name, or empty
    Description: Only for a restore. A table to use instead of the stack's own.
  ExistingTableStream:
    Type: String
    Default: ""
    AllowedPattern: '^(arn:[\w-]+:dynamodb:[\w-]+:\d{12}:table/[\w.-]+/stream/\S+)?$'
    ConstraintDescription: must be the ARN of a table's stream, or empty
    Description: Only for a restore. The ARN of that table's stream.
  ExistingUserPool:
    Type: String
    Default: ""
    AllowedPattern: '^([\w-]+_[0-9a-zA-Z]+)?$'
    ConstraintDescription: must be a user pool's id, or empty
    Description: Only for a restore. The user pool that a deleted stack left.
  ExistingEvidenceBucket:
    Type: String
    Default: ""
    AllowedPattern: '^([a-z0-9.-]{3,63})?$'
    ConstraintDescription: must be a bucket's name, or empty
    Description: Only for a restore. The evidence bucket that a deleted stack left.

Rules:
  OidcNeedsItsClient:
    RuleCondition: !Not [!Equals [!Ref OidcIssuer, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref OidcClientId, ""]]
        AssertDescription: OidcIssuer needs OidcClientId
      - Assert: !Not [!Equals [!Ref OidcSecretName, ""]]
        AssertDescription: OidcIssuer needs OidcSecretName
      - Assert: !Equals [!Ref SamlMetadataUrl, ""]
        AssertDescription: Give OidcIssuer or SamlMetadataUrl, and not both
  ClientNeedsItsIssuer:
    RuleCondition: !Not [!Equals [!Ref OidcClientId, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref OidcIssuer, ""]]
        AssertDescription: OidcClientId needs OidcIssuer
  TableNeedsItsStream:
    RuleCondition: !Not [!Equals [!Ref ExistingTable, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref ExistingTableStream, ""]]
        AssertDescription: ExistingTable needs ExistingTableStream
  StreamNeedsItsTable:
    RuleCondition: !Not [!Equals [!Ref ExistingTableStream, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref ExistingTable, ""]]
        AssertDescription: ExistingTableStream needs ExistingTable

Conditions:
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasMailSender: !Not [!Equals [!Ref MailSender, ""]]
  HasOidc: !Not [!Equals [!Ref OidcIssuer, ""]]
  HasPublicUrl: !Not [!Equals [!Ref PublicUrl, ""]]
  HasSignOn: !Or [!Condition HasOidc, !Not [!Equals [!Ref SamlMetadataUrl, ""]]]
  NeedsTotp: !Equals [!Ref RequireTotp, "true"]
  OwnEvidence: !Equals [!Ref ExistingEvidenceBucket, ""]
  OwnPool: !Equals [!Ref ExistingUserPool, ""]
  OwnTable: !Equals [!Ref ExistingTable, ""]

Globals:
  Function:
    Runtime: python3.13
    Architectures: [arm64]
    MemorySize: 1024
    Timeout: 29
    Layers: [!Ref CoreLayer]
    # Lambda updates code, layer and settings one after another. Triggers call this alias, which
    # moves once all three are in place.
    AutoPublishAlias: live
    Environment:
      Variables:
        TABLE_NAME: !If [OwnTable, !Ref Table, !Ref ExistingTable]
        APPROVAL_THRESHOLD: !Ref ApprovalThreshold
        TARIFFS_DIR: !Ref TariffsDir
        ANSWER_DAYS: !Ref AnswerDays
        ESCALATE_DAYS: !Ref EscalateDays
        JOURNAL_ACCOUNTS: !Ref JournalAccounts
        PHRASE_CODES: !Ref PhraseCodes
        FILES_BUCKET: !Ref FilesBucket
        EVIDENCE_BUCKET: !If [OwnEvidence, !Ref EvidenceBucket, !Ref ExistingEvidenceBucket]
        IMPORT_QUEUE_URL: !Ref ImportQueue
        DELIVERY_QUEUE_URL: !Ref DeliveryQueue
        EVENT_BUS: !Ref EventBus
        MAIL_SENDER: !Ref MailSender
        FINANCE_EMAIL: !Ref FinanceEmail
        PUBLIC_URL: !If [HasPublicUrl, !Ref PublicUrl, !GetAtt Gateway.ApiEndpoint]
        COGNITO_ISSUER: !If
          - OwnPool
          - !Sub https://cognito-idp.${AWS::Region}.amazonaws.com/${UserPool}
          - !Sub https://cognito-idp.${AWS::Region}.amazonaws.com/${ExistingUserPool}
        COGNITO_JWKS_URL: !If
          - OwnPool
          - !Sub https://cognito-idp.${AWS::Region}.amazonaws.com/${UserPool}/.well-known/jwks.json
          - !Sub https://cognito-idp.${AWS::Region}.amazonaws.com/${ExistingUserPool}/.well-known/jwks.json
        COGNITO_DOMAIN_URL: !Sub https://${SignInDomain}.auth.${AWS::Region}.amazoncognito.com
        CONSOLE_CLIENT_ID: !Ref ConsoleClient
        POWERTOOLS_METRICS_NAMESPACE: tariffdesk

Resources:
  # ---- Data

  # It stays in the stack beside an ExistingTable, so that a restore can be undone. It is kept
  # even if the first deployment fails, as its protection would make that rollback fail too.
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      DeletionProtectionEnabled: true
      SSESpecification: {SSEEnabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: index1_pk, AttributeType: S}
        - {AttributeName: index1_sk, AttributeType: S}
        - {AttributeName: index2_pk, AttributeType: S}
        - {AttributeName: index2_sk, AttributeType: S}
        - {AttributeName: index3_pk, AttributeType: S}
        - {AttributeName: index3_sk, AttributeType: S}
        - {AttributeName: index4_pk, AttributeType: S}
        - {AttributeName: index4_sk, AttributeType: S}
        - {AttributeName: index5_pk, AttributeType: S}
        - {AttributeName: index5_sk, AttributeType: S}
        - {AttributeName: index6_pk, AttributeType: S}
        - {AttributeName: index6_sk, AttributeType: S}
        - {AttributeName: index7_pk, AttributeType: S}
        - {AttributeName: index7_sk, AttributeType: S}
        - {AttributeName: index8_pk, AttributeType: S}
        - {AttributeName: index8_sk, AttributeType: S}
        - {AttributeName: index9_pk, AttributeType: S}
        - {AttributeName: index9_sk, AttributeType: S}
        - {AttributeName: due_pk, AttributeType: S}
        - {AttributeName: due_sk, AttributeType: S}
      GlobalSecondaryIndexes:
        - IndexName: index1
          KeySchema:
            - {AttributeName: index1_pk, KeyType: HASH}
            - {AttributeName: index1_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index2
          KeySchema:
            - {AttributeName: index2_pk, KeyType: HASH}
            - {AttributeName: index2_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index3
          KeySchema:
            - {AttributeName: index3_pk, KeyType: HASH}
            - {AttributeName: index3_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index4
          KeySchema:
            - {AttributeName: index4_pk, KeyType: HASH}
            - {AttributeName: index4_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index5
          KeySchema:
            - {AttributeName: index5_pk, KeyType: HASH}
            - {AttributeName: index5_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index6
          KeySchema:
            - {AttributeName: index6_pk, KeyType: HASH}
            - {AttributeName: index6_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index7
          KeySchema:
            - {AttributeName: index7_pk, KeyType: HASH}
            - {AttributeName: index7_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index8
          KeySchema:
            - {AttributeName: index8_pk, KeyType: HASH}
            - {AttributeName: index8_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: index9
          KeySchema:
            - {AttributeName: index9_pk, KeyType: HASH}
            - {AttributeName: index9_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: due
          KeySchema:
            - {AttributeName: due_pk, KeyType: HASH}
            - {AttributeName: due_sk, KeyType: RANGE}
          Projection: {ProjectionType: KEYS_ONLY}

  FilesBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      CorsConfiguration:
        CorsRules:
          - AllowedMethods: [POST]
            AllowedHeaders: ["*"]
            AllowedOrigins: [!If [HasPublicUrl, !Ref PublicUrl, !GetAtt Gateway.ApiEndpoint]]
      LifecycleConfiguration:
        Rules:
          # What an import created lives in the table, and an export can be made again.
          - Status: Enabled
            ExpirationInDays: 90
            AbortIncompleteMultipartUpload: {DaysAfterInitiation: 1}

  FilesBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref FilesBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt FilesBucket.Arn, !Sub "${FilesBucket.Arn}/*"]
            Condition: {Bool: {"aws:SecureTransport": "false"}}

  EvidenceBucket:
    Type: AWS::S3::Bucket
    Condition: OwnEvidence
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      CorsConfiguration:
        CorsRules:
          - AllowedMethods: [POST]
            AllowedHeaders: ["*"]
            AllowedOrigins: [!If [HasPublicUrl, !Ref PublicUrl, !GetAtt Gateway.ApiEndpoint]]
      VersioningConfiguration: {Status: Enabled}

  EvidenceBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !If [OwnEvidence, !Ref EvidenceBucket, !Ref ExistingEvidenceBucket]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource:
              - !If
                - OwnEvidence
                - !GetAtt EvidenceBucket.Arn
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}
              - !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/*
            Condition: {Bool: {"aws:SecureTransport": "false"}}

  # ---- Queues and events. A message stays hidden for longer than its function can run.

  ImportQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: 360
      RedrivePolicy: {deadLetterTargetArn: !GetAtt ImportDeadLetters.Arn, maxReceiveCount: 5}

  ImportDeadLetters:
    Type: AWS::SQS::Queue
    Properties: {SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600}

  DeliveryQueue:
    Type: AWS::SQS::Queue
    Properties:
      SqsManagedSseEnabled: true
      VisibilityTimeout: 180
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeliveryDeadLetters.Arn, maxReceiveCount: 8}

  DeliveryDeadLetters:
    Type: AWS::SQS::Queue
    Properties: {SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600}

  StreamDeadLetters:
    Type: AWS::SQS::Queue
    Properties: {SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600}

  EventBus:
    Type: AWS::Events::EventBus
    Properties: {Name: !Ref "AWS::StackName"}

  # ---- Sign-in

  UserPool:
    Type: AWS::Cognito::UserPool
    Condition: OwnPool
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolName: !Ref AWS::StackName
      DeletionProtection: ACTIVE
      MfaConfiguration: !If [NeedsTotp, "ON", "OFF"]
      EnabledMfas: !If [NeedsTotp, [SOFTWARE_TOKEN_MFA], !Ref AWS::NoValue]
      AdminCreateUserConfig:
        AllowAdminCreateUserOnly: true
        InviteMessageTemplate:
          EmailSubject: Your sign-in for billing disputes
          EmailMessage: !Sub
            - "Sign in at ${Url}/console as {username} with the temporary password {####}${Staff}"
            - Url: !If [HasPublicUrl, !Ref PublicUrl, !GetAtt Gateway.ApiEndpoint]
              Staff: !If
                - HasSignOn
                - " (The company's own staff choose Company sign-on, and need no password.)"
                - ""
      UsernameConfiguration: {CaseSensitive: false}
      AccountRecoverySetting:
        RecoveryMechanisms: [{Name: verified_email, Priority: 1}]
      Policies:
        PasswordPolicy:
          MinimumLength: 14
          RequireLowercase: false
          RequireUppercase: false
          RequireNumbers: false
          RequireSymbols: false

  # Groups are kept with the pool, as they hold the users' roles.
  AnalystGroup:
    Type: AWS::Cognito::UserPoolGroup
    Condition: OwnPool
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolId: !Ref UserPool
      GroupName: analyst
      Description: Finance. Reviews claims and proposes resolutions.

  ApproverGroup:
    Type: AWS::Cognito::UserPoolGroup
    Condition: OwnPool
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolId: !Ref UserPool
      GroupName: approver
      Description: Finance. All that an analyst may, and approval.

  AuditorGroup:
    Type: AWS::Cognito::UserPoolGroup
    Condition: OwnPool
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolId: !Ref UserPool
      GroupName: auditor
      Description: Reads and exports what an analyst can, and holds no other role.

  CarrierGroup:
    Type: AWS::Cognito::UserPoolGroup
    Condition: OwnPool
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolId: !Ref UserPool
      GroupName: carrier
      Description: A carrier's staff. Each is also in the group carrier:ID.

  AdminGroup:
    Type: AWS::Cognito::UserPoolGroup
    Condition: OwnPool
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      UserPoolId: !Ref UserPool
      GroupName: admin
      Description: Manages people and settings, and holds no other role.

  SignInDomain:
    Type: AWS::Cognito::UserPoolDomain
    Properties:
      UserPoolId: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      # A prefix must be lower case and unique in its region, as the gateway's id is.
      Domain: !Sub tariffdesk-${Gateway}

  ClaimsScope:
    Type: AWS::Cognito::UserPoolResourceServer
    Properties:
      UserPoolId: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      Identifier: tariffdesk
      Name: tariffdesk
      Scopes:
        - {ScopeName: claims, ScopeDescription: File and follow one carrier's claims}

  ConsoleClient:
    Type: AWS::Cognito::UserPoolClient
    Properties:
      UserPoolId: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      ClientName: console
      GenerateSecret: false
      PreventUserExistenceErrors: ENABLED
      ExplicitAuthFlows: [ALLOW_USER_SRP_AUTH, ALLOW_REFRESH_TOKEN_AUTH]
      # By default people could change their own address. The list cannot be empty.
      WriteAttributes: [locale]
      SupportedIdentityProviders: [COGNITO]
      AllowedOAuthFlowsUserPoolClient: true
      AllowedOAuthFlows: [code]
      AllowedOAuthScopes: [openid, email, profile]
      CallbackURLs:
        - !If
          - HasPublicUrl
          - !Sub ${PublicUrl}/console/callback
          - !Sub ${Gateway.ApiEndpoint}/console/callback
      LogoutURLs:
        - !If
          - HasPublicUrl
          - !Sub ${PublicUrl}/console/signed-out
          - !Sub ${Gateway.ApiEndpoint}/console/signed-out

  SignOnProvider:
    Type: AWS::Cognito::UserPoolIdentityProvider
    Condition: HasSignOn
    Properties:
      UserPoolId: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      ProviderName: sign-on
      ProviderType: !If [HasOidc, OIDC, SAML]
      ProviderDetails: !If
        - HasOidc
        - oidc_issuer: !Ref OidcIssuer
          client_id: !Ref OidcClientId
          client_secret: !Sub "{{resolve:secretsmanager:${OidcSecretName}}}"
          authorize_scopes: openid email profile
          attributes_request_method: GET
        - MetadataURL: !Ref SamlMetadataUrl
      AttributeMapping: {email: !Ref SignOnEmailClaim}

  # Cognito writes the provider's address with this client's rights. People cannot use that right,
  # as the client takes no password and grants no scope for changing a profile.
  StaffClient:
    Type: AWS::Cognito::UserPoolClient
    Condition: HasSignOn
    Properties:
      UserPoolId: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      ClientName: staff
      GenerateSecret: false
      PreventUserExistenceErrors: ENABLED
      ExplicitAuthFlows: [ALLOW_REFRESH_TOKEN_AUTH]
      WriteAttributes: [email]
      SupportedIdentityProviders: [!Ref SignOnProvider]
      AllowedOAuthFlowsUserPoolClient: true
      AllowedOAuthFlows: [code]
      AllowedOAuthScopes: [openid, email]
      CallbackURLs:
        - !If
          - HasPublicUrl
          - !Sub ${PublicUrl}/console/callback
          - !Sub ${Gateway.ApiEndpoint}/console/callback

  # People exchange their password for an API token here.
  CommandLineClient:
    Type: AWS::Cognito::UserPoolClient
    Properties:
      UserPoolId: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      ClientName: command-line
      GenerateSecret: false
      PreventUserExistenceErrors: ENABLED
      ExplicitAuthFlows: [ALLOW_USER_PASSWORD_AUTH, ALLOW_REFRESH_TOKEN_AUTH]
      # By default people could change their own address. The list cannot be empty.
      WriteAttributes: [locale]

  # ---- Gateway. Its routes are resources of their own, so that the functions and the console's
  # client can know its address without a circular reference.

  Gateway:
    Type: AWS::ApiGatewayV2::Api
    Properties:
      Name: !Ref AWS::StackName
      ProtocolType: HTTP

  Stage:
    Type: AWS::ApiGatewayV2::Stage
    Properties:
      ApiId: !Ref Gateway
      StageName: $default
      AutoDeploy: true
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RequestsPerSecond
        ThrottlingBurstLimit: !Ref RequestBurst
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        # No header, query or body: they can hold tokens and claim text.
        Format: >-
          {"request_id": "$context.requestId", "time": "$context.requestTime",
          "address": "$context.identity.sourceIp", "method": "$context.httpMethod",
          "route": "$context.routeKey", "status": "$context.status",
          "gateway_error": "$context.error.responseType",
          "lambda_status": "$context.integration.integrationStatus",
          "milliseconds": "$context.responseLatency"}

  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  ApiIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: ApiPermission
    Properties:
      ApiId: !Ref Gateway
      IntegrationType: AWS_PROXY
      IntegrationUri: !Ref ApiFunction.Alias
      PayloadFormatVersion: "2.0"

  ApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref ApiFunction.Alias
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Gateway}/*

  ApiRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Gateway
      RouteKey: ANY /v1/{proxy+}
      Target: !Sub integrations/${ApiIntegration}
      # The function checks tokens. Without this line, an upgrade would keep the old authorizer.
      AuthorizationType: NONE

  ConsoleIntegration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: ConsolePermission
    Properties:
      ApiId: !Ref Gateway
      IntegrationType: AWS_PROXY
      IntegrationUri: !Ref ConsoleFunction.Alias
      PayloadFormatVersion: "2.0"

  ConsolePermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref ConsoleFunction.Alias
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Gateway}/*

  RootRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Gateway
      RouteKey: GET /
      Target: !Sub integrations/${ConsoleIntegration}

  ConsoleRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Gateway
      RouteKey: ANY /console
      Target: !Sub integrations/${ConsoleIntegration}

  ConsolePagesRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Gateway
      RouteKey: ANY /console/{proxy+}
      Target: !Sub integrations/${ConsoleIntegration}

  # ---- Functions. Triggers are resources of their own, because SAM's shorthand would grant
  # access to every queue and stream in the account. Each function's test_rights.py holds its
  # policy to the calls that it makes.

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}
    Properties:
      Description: The tariffdesk package, its dependencies and the operator's own tariffs
      ContentUri: layers/core/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
      RetentionPolicy: Delete
      PublishLambdaVersion: true

  ApiFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: layers/core}
    Properties:
      Description: The JSON API under /v1
      CodeUri: functions/
      AutoPublishAliasAllProperties: true
      Handler: api.handler.handle
      LoggingConfig: {LogFormat: JSON, LogGroup: !Ref ApiLogs}
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: api
          SIGN_ON: !Sub ${OidcIssuer}${SamlMetadataUrl}
          EMERGENCY_ADMIN: !Ref EmergencyAdmin
          STACK_PARAMETERS: !Sub >-
            ${ApprovalThreshold};${AnswerDays};${EscalateDays};${JournalAccounts};${PhraseCodes};
            ${TariffsDir};${MailSender};${FinanceEmail};${PublicUrl};
            ${ExistingTable};${ExistingUserPool};${ExistingEvidenceBucket}
          DIRECTORY_FUNCTION: !Ref DirectoryFunction.Alias
          COMMAND_LINE_CLIENT_ID: !Ref CommandLineClient
          CARRIER_CLIENT_IDS: !Ref CarrierClientIds
      Policies:
        - Statement:
            - Effect: Allow
              Action: lambda:InvokeFunction
              Resource: !Ref DirectoryFunction.Alias
            - Effect: Allow
              Action:
                - dynamodb:GetItem
                - dynamodb:BatchGetItem
                - dynamodb:PutItem
                - dynamodb:UpdateItem
                - dynamodb:DeleteItem
                - dynamodb:ConditionCheckItem
              Resource: !If
                - OwnTable
                - !GetAtt Table.Arn
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
            - Effect: Allow
              Action:
                - s3:GetObject
                - s3:PutObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/lines/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/lines/*
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !If
                  - OwnTable
                  - !GetAtt Table.Arn
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
                - !If
                  - OwnTable
                  - !Sub ${Table.Arn}/index/*
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/*
            - Effect: Allow
              Action:
                - s3:GetObject
                - s3:PutObject
              Resource:
                - !Sub ${FilesBucket.Arn}/imports/*
                - !Sub ${FilesBucket.Arn}/exports/*
            - Effect: Allow
              Action:
                - s3:GetObject
                - s3:GetObjectVersion
                - s3:PutObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/claims/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/claims/*
            # Without this, S3 reports an upload that has not arrived as 403 instead of 404.
            - Effect: Allow
              Action: s3:ListBucket
              Resource:
                - !GetAtt FilesBucket.Arn
                - !If
                  - OwnEvidence
                  - !GetAtt EvidenceBucket.Arn
                  - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}
            - Effect: Allow
              Action: sqs:SendMessage
              Resource:
                - !GetAtt ImportQueue.Arn
                - !GetAtt DeliveryQueue.Arn

  ApiLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: layers/core}
    Properties:
      Description: The web pages under /console
      CodeUri: functions/
      AutoPublishAliasAllProperties: true
      Handler: console.handler.handle
      LoggingConfig: {LogFormat: JSON, LogGroup: !Ref ConsoleLogs}
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: console
          SIGN_ON: !Sub ${OidcIssuer}${SamlMetadataUrl}
          EMERGENCY_ADMIN: !Ref EmergencyAdmin
          STAFF_CLIENT_ID: !If [HasSignOn, !Ref StaffClient, ""]
          STACK_PARAMETERS: !Sub >-
            ${ApprovalThreshold};${AnswerDays};${EscalateDays};${JournalAccounts};${PhraseCodes};
            ${TariffsDir};${MailSender};${FinanceEmail};${PublicUrl};
            ${ExistingTable};${ExistingUserPool};${ExistingEvidenceBucket}
          DIRECTORY_FUNCTION: !Ref DirectoryFunction.Alias
      Policies:
        - Statement:
            - Effect: Allow
              Action: lambda:InvokeFunction
              Resource: !Ref DirectoryFunction.Alias
            - Effect: Allow
              Action:
                - dynamodb:GetItem
                - dynamodb:BatchGetItem
                - dynamodb:PutItem
                - dynamodb:UpdateItem
                - dynamodb:DeleteItem
                - dynamodb:ConditionCheckItem
              Resource: !If
                - OwnTable
                - !GetAtt Table.Arn
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
            - Effect: Allow
              Action: s3:GetObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/lines/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/lines/*
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !If
                  - OwnTable
                  - !GetAtt Table.Arn
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
                - !If
                  - OwnTable
                  - !Sub ${Table.Arn}/index/*
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/*
            - Effect: Allow
              Action:
                - s3:GetObject
                - s3:PutObject
              Resource:
                - !Sub ${FilesBucket.Arn}/imports/*
                - !Sub ${FilesBucket.Arn}/exports/*
            - Effect: Allow
              Action:
                - s3:GetObject
                - s3:GetObjectVersion
                - s3:PutObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/claims/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/claims/*
            - Effect: Allow
              Action: s3:ListBucket
              Resource:
                - !GetAtt FilesBucket.Arn
                - !If
                  - OwnEvidence
                  - !GetAtt EvidenceBucket.Arn
                  - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}
            - Effect: Allow
              Action: sqs:SendMessage
              Resource:
                - !GetAtt ImportQueue.Arn
                - !GetAtt DeliveryQueue.Arn

  ConsoleLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  ImporterFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: layers/core}
    Properties:
      Description: Imports spreadsheets and builds large exports
      CodeUri: functions/
      AutoPublishAliasAllProperties: true
      Handler: importer.handler.handle
      Timeout: 300
      # For the longest export, which is written to disk before it is uploaded.
      EphemeralStorage: {Size: 2048}
      # A long import queues its own next step.
      RecursiveLoop: Allow
      LoggingConfig: {LogFormat: JSON, LogGroup: !Ref ImporterLogs}
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: importer
          STACK_PARAMETERS: !Sub >-
            ${ApprovalThreshold};${AnswerDays};${EscalateDays};${JournalAccounts};${PhraseCodes};
            ${TariffsDir};${MailSender};${FinanceEmail};${PublicUrl};
            ${ExistingTable};${ExistingUserPool};${ExistingEvidenceBucket}
      Policies:
        - Statement:
            - Effect: Allow
              Action:
                - dynamodb:GetItem
                - dynamodb:BatchGetItem
                - dynamodb:PutItem
                - dynamodb:UpdateItem
                - dynamodb:DeleteItem
                - dynamodb:ConditionCheckItem
              Resource: !If
                - OwnTable
                - !GetAtt Table.Arn
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !If
                  - OwnTable
                  - !GetAtt Table.Arn
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
                - !If
                  - OwnTable
                  - !Sub ${Table.Arn}/index/*
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/*
            - Effect: Allow
              Action:
                - s3:GetObject
                - s3:PutObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/lines/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/lines/*
            - Effect: Allow
              Action: s3:GetObject
              Resource: !Sub ${FilesBucket.Arn}/imports/*/upload
            - Effect: Allow
              Action: s3:PutObject
              Resource:
                - !Sub ${FilesBucket.Arn}/imports/*/rejects.xlsx
                - !Sub ${FilesBucket.Arn}/exports/*
            - Effect: Allow
              Action: s3:ListBucket
              Resource: !GetAtt FilesBucket.Arn
            - Effect: Allow
              Action:
                - sqs:SendMessage
                - sqs:ReceiveMessage
                - sqs:DeleteMessage
                - sqs:GetQueueAttributes
              Resource: !GetAtt ImportQueue.Arn

  ImporterLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  ImportTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref ImporterFunction.Alias
      EventSourceArn: !GetAtt ImportQueue.Arn
      BatchSize: 1
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref ImportConcurrency}

  NotifierFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: layers/core}
    Properties:
      Description: Publishes events, and delivers webhooks and e-mail
      CodeUri: functions/
      AutoPublishAliasAllProperties: true
      Handler: notifier.handler.handle
      Timeout: 150
      # A delivery that fails queues its own next try, a bounded number of times.
      RecursiveLoop: Allow
      LoggingConfig: {LogFormat: JSON, LogGroup: !Ref NotifierLogs}
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: notifier
          STACK_PARAMETERS: !Sub >-
            ${ApprovalThreshold};${AnswerDays};${EscalateDays};${JournalAccounts};${PhraseCodes};
            ${TariffsDir};${MailSender};${FinanceEmail};${PublicUrl};
            ${ExistingTable};${ExistingUserPool};${ExistingEvidenceBucket}
          DELIVERY_DEAD_LETTERS_URL: !Ref DeliveryDeadLetters
      Policies:
        - Statement:
            - Effect: Allow
              Action:
                - dynamodb:GetItem
                - dynamodb:BatchGetItem
                - dynamodb:BatchWriteItem
                - dynamodb:PutItem
                - dynamodb:DeleteItem
              Resource: !If
                - OwnTable
                - !GetAtt Table.Arn
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
            - Effect: Allow
              Action: s3:GetObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/lines/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/lines/*
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !If
                  - OwnTable
                  - !GetAtt Table.Arn
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
                - !If
                  - OwnTable
                  - !Sub ${Table.Arn}/index/index4
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/index4
            - Effect: Allow
              Action:
                - dynamodb:DescribeStream
                - dynamodb:GetRecords
                - dynamodb:GetShardIterator
              Resource: !If [OwnTable, !GetAtt Table.StreamArn, !Ref ExistingTableStream]
            # This action cannot be limited to a resource.
            - Effect: Allow
              Action: dynamodb:ListStreams
              Resource: "*"
            - Effect: Allow
              Action:
                - sqs:SendMessage
                - sqs:ReceiveMessage
                - sqs:DeleteMessage
                - sqs:GetQueueAttributes
              Resource: !GetAtt DeliveryQueue.Arn
            - Effect: Allow
              Action: sqs:SendMessage
              Resource:
                - !GetAtt StreamDeadLetters.Arn
                - !GetAtt DeliveryDeadLetters.Arn
            - Effect: Allow
              Action: events:PutEvents
              Resource: !GetAtt EventBus.Arn
            - !If
              - HasMailSender
              - Effect: Allow
                Action: [ses:SendEmail, ses:SendRawEmail]
                Resource:
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                  # SES checks this too, if the sender has a default configuration set.
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                Condition: {StringEquals: {"ses:FromAddress": !Ref MailSender}}
              - !Ref AWS::NoValue

  NotifierLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  StepTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref NotifierFunction.Alias
      EventSourceArn: !If [OwnTable, !GetAtt Table.StreamArn, !Ref ExistingTableStream]
      StartingPosition: TRIM_HORIZON
      BatchSize: 100
      FilterCriteria:
        Filters:
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"NewImage": {"kind": {"S": ["step"]}}}}'
      FunctionResponseTypes: [ReportBatchItemFailures]
      BisectBatchOnFunctionError: true
      MaximumRetryAttempts: 5
      DestinationConfig:
        OnFailure: {Destination: !GetAtt StreamDeadLetters.Arn}

  DeliveryTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref NotifierFunction.Alias
      EventSourceArn: !GetAtt DeliveryQueue.Arn
      BatchSize: 10
      FunctionResponseTypes: [ReportBatchItemFailures]
      ScalingConfig: {MaximumConcurrency: !Ref DeliveryConcurrency}

  SweeperFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: layers/core}
    Properties:
      Description: Raises reminders, posts month-end penalties and restarts stalled work
      CodeUri: functions/
      AutoPublishAliasAllProperties: true
      Handler: sweeper.handler.handle
      Timeout: 240
      LoggingConfig: {LogFormat: JSON, LogGroup: !Ref SweeperLogs}
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: sweeper
          STACK_PARAMETERS: !Sub >-
            ${ApprovalThreshold};${AnswerDays};${EscalateDays};${JournalAccounts};${PhraseCodes};
            ${TariffsDir};${MailSender};${FinanceEmail};${PublicUrl};
            ${ExistingTable};${ExistingUserPool};${ExistingEvidenceBucket}
          DIRECTORY_FUNCTION: !Ref DirectoryFunction.Alias
      Policies:
        - Statement:
            - Effect: Allow
              Action: lambda:InvokeFunction
              Resource: !Ref DirectoryFunction.Alias
            - Effect: Allow
              Action:
                - dynamodb:GetItem
                - dynamodb:BatchGetItem
                - dynamodb:BatchWriteItem
                - dynamodb:PutItem
                - dynamodb:UpdateItem
                - dynamodb:DeleteItem
                - dynamodb:ConditionCheckItem
              Resource: !If
                - OwnTable
                - !GetAtt Table.Arn
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
            - Effect: Allow
              Action: s3:GetObject
              Resource: !If
                - OwnEvidence
                - !Sub ${EvidenceBucket.Arn}/lines/*
                - !Sub arn:${AWS::Partition}:s3:::${ExistingEvidenceBucket}/lines/*
            - Effect: Allow
              Action: dynamodb:Query
              Resource:
                - !If
                  - OwnTable
                  - !GetAtt Table.Arn
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
                - !If
                  - OwnTable
                  - !Sub ${Table.Arn}/index/*
                  - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/*
            - Effect: Allow
              Action: sqs:SendMessage
              Resource:
                - !GetAtt ImportQueue.Arn
                - !GetAtt DeliveryQueue.Arn
            - Effect: Allow
              Action: sqs:GetQueueAttributes
              Resource: !GetAtt DeliveryQueue.Arn
      Events:
        Sweep:
          Type: Schedule
          Properties: {Schedule: rate(5 minutes)}
        PausedJobs:
          Type: Schedule
          Properties: {Schedule: rate(1 minute), Input: '{"only": "jobs"}'}

  SweeperLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  DirectoryFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: layers/core}
    Properties:
      Description: Reads and changes users. No other function has rights in Cognito
      CodeUri: functions/
      AutoPublishAliasAllProperties: true
      Handler: directory.handler.handle
      LoggingConfig: {LogFormat: JSON, LogGroup: !Ref DirectoryLogs}
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: directory
          SIGN_ON: !Sub ${OidcIssuer}${SamlMetadataUrl}
          EMERGENCY_ADMIN: !Ref EmergencyAdmin
          STACK_PARAMETERS: !Sub >-
            ${ApprovalThreshold};${AnswerDays};${EscalateDays};${JournalAccounts};${PhraseCodes};
            ${TariffsDir};${MailSender};${FinanceEmail};${PublicUrl};
            ${ExistingTable};${ExistingUserPool};${ExistingEvidenceBucket}
          USER_POOL_ID: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
      Policies:
        - Statement:
            - Effect: Allow
              Action:
                - dynamodb:BatchGetItem
                - dynamodb:PutItem
              Resource: !If
                - OwnTable
                - !GetAtt Table.Arn
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}
            - Effect: Allow
              Action:
                - cognito-idp:AdminAddUserToGroup
                - cognito-idp:AdminCreateUser
                - cognito-idp:AdminDisableUser
                - cognito-idp:AdminEnableUser
                - cognito-idp:AdminGetUser
                - cognito-idp:AdminListGroupsForUser
                - cognito-idp:AdminRemoveUserFromGroup
                - cognito-idp:AdminUpdateUserAttributes
                - cognito-idp:CreateGroup
                - cognito-idp:CreateUserPoolClient
                - cognito-idp:DeleteUserPoolClient
                - cognito-idp:ListUsers
                - cognito-idp:ListUsersInGroup
              Resource: !If
                - OwnPool
                - !GetAtt UserPool.Arn
                - !Sub arn:${AWS::Partition}:cognito-idp:${AWS::Region}:${AWS::AccountId}:userpool/${ExistingUserPool}

  DirectoryLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  # ---- Alarms

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties:
      TopicArn: !Ref AlarmTopic
      Protocol: email
      Endpoint: !Ref AlarmEmail

  GatewayErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API or the console answered with a server error.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Gateway}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  FunctionErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The importer, notifier, sweeper or directory failed or timed out.
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - Id: importer
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Errors
              Dimensions: [{Name: FunctionName, Value: !Ref ImporterFunction}]
            Period: 300
            Stat: Sum
        - Id: notifier
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Errors
              Dimensions: [{Name: FunctionName, Value: !Ref NotifierFunction}]
            Period: 300
            Stat: Sum
        - Id: sweeper
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Errors
              Dimensions: [{Name: FunctionName, Value: !Ref SweeperFunction}]
            Period: 300
            Stat: Sum
        - Id: directory
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Errors
              Dimensions: [{Name: FunctionName, Value: !Ref DirectoryFunction}]
            Period: 300
            Stat: Sum
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  FunctionThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda refused to start a function.
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - Id: api
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Throttles
              Dimensions: [{Name: FunctionName, Value: !Ref ApiFunction}]
            Period: 300
            Stat: Sum
        - Id: console
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Throttles
              Dimensions: [{Name: FunctionName, Value: !Ref ConsoleFunction}]
            Period: 300
            Stat: Sum
        - Id: importer
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Throttles
              Dimensions: [{Name: FunctionName, Value: !Ref ImporterFunction}]
            Period: 300
            Stat: Sum
        - Id: notifier
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Throttles
              Dimensions: [{Name: FunctionName, Value: !Ref NotifierFunction}]
            Period: 300
            Stat: Sum
        - Id: sweeper
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Throttles
              Dimensions: [{Name: FunctionName, Value: !Ref SweeperFunction}]
            Period: 300
            Stat: Sum
        - Id: directory
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/Lambda
              MetricName: Throttles
              Dimensions: [{Name: FunctionName, Value: !Ref DirectoryFunction}]
            Period: 300
            Stat: Sum
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  TableThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB refused reads or writes.
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - Id: reads
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/DynamoDB
              MetricName: ReadThrottleEvents
              Dimensions: [{Name: TableName, Value: !If [OwnTable, !Ref Table, !Ref ExistingTable]}]
            Period: 300
            Stat: Sum
        - Id: writes
          ReturnData: false
          MetricStat:
            Metric:
              Namespace: AWS/DynamoDB
              MetricName: WriteThrottleEvents
              Dimensions: [{Name: TableName, Value: !If [OwnTable, !Ref Table, !Ref ExistingTable]}]
            Period: 300
            Stat: Sum
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  # A query finds every index. An alarm can name only ten metrics, and hold only one query.
  IndexReadThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB refused reads on an index.
      Metrics:
        - Id: total
          Period: 300
          Expression: !Sub
            - >-
              SELECT SUM(ReadThrottleEvents)
              FROM SCHEMA("AWS/DynamoDB", GlobalSecondaryIndexName, TableName)
              WHERE TableName = '${Name}'
            - Name: !If [OwnTable, !Ref Table, !Ref ExistingTable]
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  IndexWriteThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB refused writes on an index.
      Metrics:
        - Id: total
          Period: 300
          Expression: !Sub
            - >-
              SELECT SUM(WriteThrottleEvents)
              FROM SCHEMA("AWS/DynamoDB", GlobalSecondaryIndexName, TableName)
              WHERE TableName = '${Name}'
            - Name: !If [OwnTable, !Ref Table, !Ref ExistingTable]
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  SweepUnfinishedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Three sweeps in a row ran out of time.
      Namespace: tariffdesk
      MetricName: SweepUnfinished
      Dimensions:
        - {Name: function, Value: !Ref SweeperFunction}
        - {Name: service, Value: sweeper}
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 3
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  SweepMissingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: No sweep has run for half an hour.
      # Each sweep reports this once. Lambda's count would include the restarts of paused jobs.
      Namespace: tariffdesk
      MetricName: SweepUnfinished
      Dimensions:
        - {Name: function, Value: !Ref SweeperFunction}
        - {Name: service, Value: sweeper}
      Statistic: SampleCount
      Period: 1800
      EvaluationPeriods: 1
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]

  ImportAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An import or export has been in its queue for half an hour.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt ImportQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 1800
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  DeliveryAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A webhook or e-mail has been in its queue for half an hour.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt DeliveryQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 1800
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  StreamAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Events are more than ten minutes behind.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Ref NotifierFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 600000
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  ImportDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An import or export failed on every try.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt ImportDeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  DeliveryDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A webhook or e-mail failed on every try.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeliveryDeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  StreamDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A step could not be published as an event.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt StreamDeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

Outputs:
  Url:
    Description: The API is under /v1, and the console under /console.
    Value: !If [HasPublicUrl, !Ref PublicUrl, !GetAtt Gateway.ApiEndpoint]
  UserPoolId:
    Value: !If [OwnPool, !Ref UserPool, !Ref ExistingUserPool]
  SignInUrl:
    Description: Cognito's address, to which the company's sign-on provider sends people back.
    Value: !Sub https://${SignInDomain}.auth.${AWS::Region}.amazoncognito.com
  CommandLineClientId:
    Description: The client with which people get a token for the API.
    Value: !Ref CommandLineClient
  TokenUrl:
    Description: Where programs exchange their client credentials for a token.
    Value: !Sub https://${SignInDomain}.auth.${AWS::Region}.amazoncognito.com/oauth2/token
  TableName:
    Value: !If [OwnTable, !Ref Table, !Ref ExistingTable]
  EvidenceBucketName:
    Value: !If [OwnEvidence, !Ref EvidenceBucket, !Ref ExistingEvidenceBucket]
  DirectoryFunctionArn:
    Value: !Ref DirectoryFunction.Alias
  EventBusName:
    Value: !Ref EventBus
  AlarmTopicArn:
    Value: !Ref AlarmTopic
