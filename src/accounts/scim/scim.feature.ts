import type { Feature } from '../api/feature.js';
import { DeleteUserHandler } from './delete-user.js';
import { DirectoryStore } from './directory.store.js';
import { DiscoveryController } from './discovery.controller.js';
import { ScimGroupsController } from './groups.controller.js';
import { ProvisionUserHandler } from './provision-user.js';
import { UsersController } from './users.controller.js';

export const SCIM: Feature = {
  providers: [DirectoryStore, ProvisionUserHandler, DeleteUserHandler],
  controllers: ({ scim }) => (scim ? [UsersController, ScimGroupsController, DiscoveryController] : []),
};
