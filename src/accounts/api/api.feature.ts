import { AccountReadController } from './account-read.controller.js';
import { AccountsController } from './accounts.controller.js';
import { ChangeAccountHandler } from './change-account.js';
import { CommandsByGetController, CommandsController } from './commands.controller.js';
import type { Feature } from './feature.js';
import { GetAccountAtHandler } from './get-account-at.js';
import { GetAccountHandler } from './get-account.js';
import { IndexController } from './index.controller.js';
import { ReplaceAccountHandler } from './replace-account.js';

export const API: Feature = {
  providers: [ChangeAccountHandler, ReplaceAccountHandler, GetAccountHandler, GetAccountAtHandler],
  controllers: ({ getCommands }) => [
    IndexController,
    AccountsController,
    AccountReadController,
    CommandsController,
    ...(getCommands ? [CommandsByGetController] : []),
  ],
};
