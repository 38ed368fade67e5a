import { accountReadController } from './account-read.controller.js';
import { accountsController, ErasureController } from './accounts.controller.js';
import { ChangeAccountHandler } from './change-account.js';
import { commandsByGetController, commandsController } from './commands.controller.js';
import type { Feature } from './feature.js';
import { GetAccountAtHandler } from './get-account-at.js';
import { GetAccountHandler } from './get-account.js';
import { IndexController } from './index.controller.js';
import { ReplaceAccountHandler } from './replace-account.js';
import { FindOrganizationHandler, forBoth } from './subject.js';

export const API: Feature = {
  providers: [
    ChangeAccountHandler,
    ReplaceAccountHandler,
    GetAccountHandler,
    GetAccountAtHandler,
    FindOrganizationHandler,
  ],
  controllers: ({ getCommands }) => [
    IndexController,
    ErasureController,
    ...forBoth(
      accountsController,
      accountReadController,
      commandsController,
      ...(getCommands ? [commandsByGetController] : []),
    ),
  ],
};
