import type { Feature } from '../api/feature.js';
import { AccountListStore } from './account-list.store.js';
import { ListAccountsHandler } from './list-accounts.js';
import { SearchController } from './search.controller.js';
import { SearchStore } from './search.store.js';

export const SEARCH: Feature = {
  providers: [AccountListStore, SearchStore, ListAccountsHandler],
  controllers: () => [SearchController],
};
