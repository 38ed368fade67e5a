/** What `/docs` fills in for a body. Made up from each field, it would be refused, or do more than the reader meant. */
export const BODY_EXAMPLES: Record<string, object> = {
  AccountDto: { firstName: 'Ada', lastName: 'Lovelace', email: 'ada@example.com' },
  ReasonDto: {},
  CommandDto: {},
  PostedEventDto: { type: 'ACCOUNT_SUSPENDED' },
  SetTimerDto: { command: 'suspend', after: '365d' },
  JobDto: { command: 'suspend', where: { ids: [1] } },
  KeyDto: { name: 'reports', scope: 'read' },
  AccessDto: { id: 1 },
  HoldDto: {},
  ReleaseDto: {},
  RetryFailedDto: {},
};
