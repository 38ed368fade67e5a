# A product that is sold to companies. The waits are seconds here, so that `npm run example` can show them; yours would be days.

# People.
commands:
  reject: { from: PENDING, to: REJECTED }
  # Billing may veto the closing of an account.
  archive:
    guard: { http: '${BILLING_URL}/may-close' }

timers:
  PENDING: { after: 2s, then: reject }
  ARCHIVED: { after: 30d, then: erase }

idle:
  ACTIVE: { after: 28d, then: suspend, remind: [{ before: 7d, action: missYou }] }

actions:
  # The person confirms, by following the link, so the default follow-up is turned off.
  accountCreated: { module: ./send-confirmation.js, then: null, compensate: reject }
  # Billing gets three attempts. If it still has no customer, the account must not stay active.
  accountActivated: { http: '${BILLING_URL}/customers', attempts: 3, backoffMs: 100, compensate: suspend }
  missYou: { http: '${WEBSITE_URL}/notice' }

brakes:
  leavers: { commands: [suspend, archive, erase], by: [scim, sync, timer], most: 3, per: 1h }

# Companies. Debt is theirs, so a payment can never lift a person's suspension.
organizations:
  access: [TRIAL, ACTIVE, PAST_DUE]
  commands:
    startTrial: { from: ACTIVE, to: TRIAL }
    lapse: { from: [TRIAL, ACTIVE], to: PAST_DUE }
    cutOff: { from: [TRIAL, PAST_DUE], to: UNPAID }
    pay: { from: [TRIAL, PAST_DUE, UNPAID], to: ACTIVE, event: PAID }
  timers:
    TRIAL:
      { after: 14d, then: cutOff, remind: [{ after: 500ms, action: welcome }, { before: 3d, action: trialEnding }] }
    PAST_DUE: { after: 2s, then: cutOff, remind: [{ after: [500ms, 1s], action: dunning }] }
  actions:
    welcome: { http: '${WEBSITE_URL}/notice' }
    trialEnding: { http: '${WEBSITE_URL}/notice' }
    dunning: { http: '${WEBSITE_URL}/notice' }

webhooks:
  billing:
    signature: standard
    secret: ${BILLING_SECRET}
    organization: { externalId: data.customer }
    rules:
      - { type: invoice.failed, command: lapse }
      - { type: invoice.paid, command: pay }
