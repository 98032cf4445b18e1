-- The chats that endpoints keep. body is JSON, as bytes because text cannot hold a NUL.
create table captures (
  tenant text not null,
  endpoint text not null,
  id text not null,
  shadow boolean not null,
  created_at timestamptz not null,
  expires_at timestamptz not null,
  body bytea not null,
  primary key (tenant, id, shadow)
);
create index captures_by_time on captures (tenant, endpoint, created_at, id);
create index captures_by_expiry on captures (expires_at);

-- A verdict stays in its version's counts. A correction goes with its chat.
create table feedback (
  tenant text not null,
  endpoint text not null,
  id text not null,
  arm text not null,
  good boolean not null,
  correction bytea,
  answered_at timestamptz not null,
  expires_at timestamptz not null,
  primary key (tenant, id)
);
create index feedback_by_arm on feedback (tenant, endpoint, arm);
create index corrections_by_expiry on feedback (expires_at) where correction is not null;

-- An arm is one version of an endpoint, alone or beside one other. Each API server writes rows of its own, as JSON.
create table endpoint_counts (
  id text primary key,
  endpoint_uid text not null,
  arm text not null,
  version text not null,
  counts text not null
);
create index endpoint_counts_by_endpoint on endpoint_counts (endpoint_uid);

create table endpoint_events (
  endpoint_uid text not null,
  number integer not null,
  body text not null,
  primary key (endpoint_uid, number)
);
