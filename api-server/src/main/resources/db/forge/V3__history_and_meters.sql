-- The latest state of every Job and PipelineRun, which stays when its resource goes.
create table history (
  uid text primary key,
  kind text not null,
  tenant text not null,
  name text not null,
  version bigint not null,
  status text not null,
  ended boolean not null,
  job_type text,
  pipeline text,
  run text,
  owner text,
  created_at timestamptz not null,
  -- Kubernetes dates a resource to the second.
  arrival bigint generated always as identity,
  body text not null
);
create index history_newest on history (tenant, kind, created_at desc, arrival desc);
create index history_by_name on history (tenant, name);
create index history_by_owner on history (owner);
create index history_unfinished on history (tenant) where not ended;

-- When an attempt's agent was last heard, and what it had counted by then.
create table running_usage (
  job_uid text primary key,
  attempt integer not null,
  heard_at timestamptz not null,
  usage jsonb
);

-- What is billed by time. Its open record in the ledger runs from starts_at to read_at.
create table meters (
  tenant text not null,
  meter text not null,
  kind text not null,
  subject text,
  job text,
  level numeric not null,
  price numeric not null,
  starts_at timestamptz not null,
  read_at timestamptz not null,
  level_seconds numeric not null,
  primary key (tenant, meter)
);

-- A meter's record has ends_at, and no attempt. cache_key is set where a later attempt may reuse this one's tokens.
alter table ledger
  alter column job drop not null,
  add column ends_at timestamptz,
  add column cache_key text,
  add column completed boolean not null default false;
create index ledger_by_cache_key on ledger (tenant, cache_key) where cache_key is not null;
create index ledger_by_run on ledger (tenant, run) where run is not null;

-- An attempt that ended without a report before this time was free, and stays so. The first server sets it.
create table billing_start (
  only_row boolean primary key default true check (only_row),
  since timestamptz not null
);
