import { Controller, Get, HttpCode, Param, Post, Query, Req, UseInterceptors } from '@nestjs/common';
import { ApiBody, ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { RateLimit } from '../../auth/rate-limit.js';
import { Requires } from '../../auth/requires.js';
import { Clock } from '../../database/clock.js';
import { CodedError } from '../../errors.js';
import { JsonBody } from '../../http/body.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, INT64 } from '../../http/openapi.js';
import { Metrics } from '../../monitoring/metrics.js';
import { Choice } from '../api/parameters.js';
import { PageQuery } from '../api/query.dto.js';
import { GUARDED } from '../api/route-docs.js';
import type { WebhookPlan } from '../plan/webhook-plan.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { pageOf } from '../records/page.js';
import { ListOf, pageLinks } from '../resources/links.js';
import { Deliveries } from './deliveries.js';
import { DELIVERY_OUTCOMES, type DeliveryOutcome, DeliveryStore } from './delivery.store.js';
import { readEvent } from './read-event.js';
import { verifySignature } from './signatures.js';

class DeliveryListQuery extends PageQuery {
  @Choice('Only those with this outcome', DELIVERY_OUTCOMES) outcome?: DeliveryOutcome;
}

class Answer {
  @ApiProperty({ enum: DELIVERY_OUTCOMES }) outcome!: DeliveryOutcome;
}

class DeliveryResource extends Answer {
  @ApiProperty({ example: 'evt_1' }) id!: string;
  @ApiProperty({ example: 'invoice.paid' }) type!: string;
  @ApiProperty({ ...INT64, description: "The event's own" }) time!: number;
  @ApiProperty(INT64) receivedAt!: number;
  @ApiPropertyOptional() command?: string;
  @ApiPropertyOptional({ ...INT64, description: 'Its target, if that is an account' }) accountId?: number;
  @ApiPropertyOptional({ description: 'Its target, if that is an organization' }) organization?: string;
}

class DeliveryListResource extends ListOf('deliveryList', DeliveryResource, '/v1/webhooks/stripe/deliveries') {}

@ApiTags('Webhooks')
@UseInterceptors(HalInterceptor)
@Controller('v1/webhooks/:name')
export class WebhooksController {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly deliveries: Deliveries,
    private readonly store: DeliveryStore,
    private readonly rateLimit: RateLimit,
    private readonly clock: Clock,
    private readonly metrics: Metrics,
  ) {
    for (const webhook of plan.webhooks.keys())
      for (const outcome of [...DELIVERY_OUTCOMES, 'unsigned']) metrics.deliveries.inc({ webhook, outcome }, 0);
  }

  @Post()
  @Requires('nothing')
  @HttpCode(200)
  @ApiRoute({
    name: 'receiveWebhook',
    summary: 'Take a signed event from billing or the like. The signature is its credential',
    resource: Answer,
    codes: ['VALIDATION_FAILED', 'NOT_FOUND', 'PAYLOAD_TOO_LARGE', ...GUARDED.slice(1)],
  })
  @ApiBody({ schema: { type: 'object', additionalProperties: true } })
  async receive(@Param('name') name: string, @Req() request: FastifyRequest): Promise<Hal<Answer>> {
    const webhook = this.named(name);
    const body = request.body as JsonBody | undefined;
    const headerId = this.authenticate(webhook, request, body?.bytes ?? Buffer.alloc(0));
    const { delivery, target } = readEvent(webhook, body?.json, headerId, this.clock.now());
    const outcome = await this.deliveries.receive(webhook, delivery, target, {
      source: 'webhook',
      requestId: request.id,
      trace: request.span?.traceparent,
    });
    this.metrics.deliveries.inc({ webhook: name, outcome });
    return new Hal(() => ({ outcome }));
  }

  @Get('deliveries')
  @Requires('read')
  @ApiRoute({
    name: 'listDeliveries',
    summary: 'What it was sent, and what came of it, newest first',
    resource: DeliveryListResource,
    codes: ['VALIDATION_FAILED', 'NOT_FOUND'],
  })
  async list(@Param('name') name: string, @Query() query: DeliveryListQuery): Promise<Hal<DeliveryListResource>> {
    const { outcome: wanted, after, limit = 50 } = query;
    const { items, last } = pageOf(await this.store.page(this.named(name).name, wanted, after, limit + 1), limit);
    const deliveryList = items.map(({ id, type, time, receivedAt, command, outcome, accountId, key }) => ({
      id,
      type,
      time,
      receivedAt,
      command: command ?? undefined,
      outcome,
      ...(key ? { organization: key } : { accountId: accountId ?? undefined }),
    }));
    return new Hal((base) => ({
      _embedded: { deliveryList },
      _links: pageLinks(`${base}/v1/webhooks/${name}/deliveries`, query, last?.number),
    }));
  }

  /** Strangers cost no database work, and spend from a bucket that the real sender does not use. */
  private authenticate(webhook: WebhookPlan, request: FastifyRequest, body: Buffer): string | undefined {
    let id: string | undefined;
    try {
      id = verifySignature(webhook, request.headers, body, this.clock.now());
    } catch (error) {
      this.metrics.deliveries.inc({ webhook: webhook.name, outcome: 'unsigned' });
      this.rateLimit.spend(request.ip);
      throw error;
    }
    request.caller = { id: `webhook:${webhook.name}`, actor: `webhook:${webhook.name}` };
    this.rateLimit.spend(request.caller.id);
    return id;
  }

  private named(name: string): WebhookPlan {
    const webhook = this.plan.webhooks.get(name);
    if (!webhook) throw new CodedError('NOT_FOUND', 'The workflow file has no webhook of this name.');
    return webhook;
  }
}
