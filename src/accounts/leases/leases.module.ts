import { Module } from '@nestjs/common';
import { Claimer } from './claimer.js';
import { FileStore } from './file.store.js';
import { LaneStore } from './lane.store.js';
import { Lanes } from './lanes.js';
import { LeaseStore } from './lease.store.js';
import { Leases } from './leases.js';
import { ProgressStore } from './progress.store.js';
import { ServedFiles } from './served-files.js';

@Module({
  providers: [Claimer, FileStore, Lanes, LaneStore, Leases, LeaseStore, ProgressStore, ServedFiles],
  exports: [Claimer, FileStore, Lanes, Leases, ProgressStore, ServedFiles],
})
export class LeasesModule {}
