actions:
  # The check confirms the account itself, so the default follow-up is turned off.
  accountCreated: { module: ./check-signup.js, then: null }

  # Billing gets three attempts. If it still has no customer, the account must not stay active.
  accountActivated: { http: 'http://127.0.0.1:8091/customers', attempts: 3, backoffMs: 200, compensate: suspend }
