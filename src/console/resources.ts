import type { components } from './generated.js';

type Schemas = components['schemas'];

export type Account = Schemas['AccountResource'];
export type AccountList = Schemas['AccountListResource'];
export type AccountEvent = Schemas['EventResource'];
export type EventList = Schemas['EventListResource'];
export type Index = Schemas['IndexResource'];
export type Lifecycle = Schemas['LifecycleResource'];
export type ProblemBody = Schemas['Problem'];
export type Stats = Schemas['StatsResource'];
export type Timer = Schemas['Timer'];
export type Workflow = Schemas['WorkflowResource'];
export type Access = Schemas['AccessResource'];
export type ActionState = Schemas['ActionResource'];
export type Brake = Schemas['BrakeResource'];
export type Delivery = Schemas['DeliveryResource'];
export type Forecast = Schemas['ForecastResource'];
export type Group = Schemas['GroupResource'];
export type Job = Schemas['JobResource'];
export type JobItem = Schemas['JobItem'];
export type Key = Schemas['KeyResource'];
export type Organization = Schemas['OrganizationResource'];
export type Rules = Schemas['LifecycleRules'];
export type TimerList = Schemas['TimerListResource'];
export type Actor = Schemas['ActorResource'];

/** An account or an organization, as a write names it: by its path, and by the ETag of what the person is looking at. */
export interface Subject {
  path: string;
  etag?: string;
  resource: Account | Organization;
}
