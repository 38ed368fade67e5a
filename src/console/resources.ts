import type { components } from './generated.js';

type Schemas = components['schemas'];

export type Account = Schemas['AccountResource'];
export type AccountListStore = Schemas['AccountListResource'];
export type AccountEvent = Schemas['EventResource'];
export type EventList = Schemas['EventListResource'];
export type Commands = Schemas['CommandsResource'];
export type Index = Schemas['IndexResource'];
export type Lifecycle = Schemas['LifecycleResource'];
export type ProblemBody = Schemas['Problem'];
export type Stats = Schemas['StatsResource'];
export type Timer = Schemas['TimerResource'];
export type Workflow = Schemas['WorkflowResource'];
