import { Module } from '@nestjs/common';
import { StoreModule } from '../records/records.module.js';
import { WriteModule } from '../write/write.module.js';
import { DiscoveryController } from './discovery.controller.js';
import { ProvisionUserHandler } from './provision-user.js';
import { SearchUsersHandler } from './search-users.js';
import { UsersController } from './users.controller.js';

@Module({
  imports: [StoreModule, WriteModule],
  controllers: [UsersController, DiscoveryController],
  providers: [ProvisionUserHandler, SearchUsersHandler],
})
export class ScimModule {}
