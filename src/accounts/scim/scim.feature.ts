import type { Feature } from '../api/feature.js';
import { DirectoryStore } from './directory.store.js';
import { DiscoveryController } from './discovery.controller.js';
import { ProvisionUserHandler } from './provision-user.js';
import { SearchUsersHandler } from './search-users.js';
import { UsersController } from './users.controller.js';

export const SCIM: Feature = {
  providers: [DirectoryStore, ProvisionUserHandler, SearchUsersHandler],
  controllers: ({ scim }) => (scim ? [UsersController, DiscoveryController] : []),
};
