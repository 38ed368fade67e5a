import type { Feature } from '../api/feature.js';
import { GroupsController } from './groups.controller.js';
import { GroupLeases } from './group-leases.js';
import { Groups } from './groups.js';
import { MembershipStore } from './membership.store.js';

export const GROUPS: Feature = {
  providers: [Groups, GroupLeases, MembershipStore],
  background: [Groups],
  controllers: () => [GroupsController],
};
