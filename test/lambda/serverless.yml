service: emulated
provider: { name: aws, runtime: nodejs20.x }
plugins: [serverless-offline]
functions:
  provision: { handler: handler.provision, name: provision, timeout: 30 }
