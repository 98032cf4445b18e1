-- What OpenAI's API knows about an artifact, a run or a job beyond Forge's own record of it.
-- A deleted row stays, because a client that deletes as it pages names it as its cursor.
create table openai_objects (
  tenant text not null,
  id text not null,
  kind text not null,
  body jsonb not null,
  deleted boolean not null default false,
  arrival bigint generated always as identity,
  primary key (tenant, id)
);

create index openai_objects_by_kind on openai_objects (tenant, kind, arrival);

-- The outcome of each request of a batch, so that a later attempt asks and pays only for the others.
create table batch_outcomes (
  batch text not null,
  line integer not null,
  succeeded boolean not null,
  outcome text not null,
  created_at timestamptz not null,
  primary key (batch, line)
);

-- Lines that an earlier release stored have none.
alter table log_lines add column received_at timestamptz;
