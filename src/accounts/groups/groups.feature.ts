import type { Feature } from '../api/feature.js';
import { GroupsController } from './groups.controller.js';
import { Groups } from './groups.js';
import { MembershipStore } from './membership.store.js';

export const GROUPS: Feature = {
  providers: [Groups, MembershipStore],
  background: [Groups],
  controllers: () => [GroupsController],
};
