import { Global, Module } from '@nestjs/common';
import { Dependencies } from './dependencies.js';
import { Metrics } from './metrics.js';
import { Tracing } from './tracing.js';

@Global()
@Module({ providers: [Dependencies, Metrics, Tracing], exports: [Dependencies, Metrics, Tracing] })
export class MonitoringModule {}
