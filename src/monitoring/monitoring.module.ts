import { Global, Module } from '@nestjs/common';
import { Health } from './health.js';
import { Metrics } from './metrics.js';
import { MonitoringController } from './monitoring.controller.js';

@Global()
@Module({ controllers: [MonitoringController], providers: [Health, Metrics], exports: [Health, Metrics] })
export class MonitoringModule {}
