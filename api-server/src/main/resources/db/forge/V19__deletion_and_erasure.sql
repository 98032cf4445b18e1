-- What is left of a deleted artifact. It is written first, and done once the bytes and the resource are gone.
-- sources has spaces between its names. with_traces says whether the logs and results of its jobs go too.
create table tombstones (
  tenant text not null,
  name text not null,
  uid text not null,
  type text not null,
  hash text,
  job text,
  sources text not null,
  deleted_at timestamptz not null,
  deleted_by text not null,
  replaced_by text,
  with_traces boolean not null,
  done boolean not null,
  primary key (tenant, name)
);
create index tombstones_unfinished on tombstones (tenant) where not done;

-- A deleted version keeps its row, so that its number is never given again.
alter table model_versions alter column checkpoint drop not null;

alter table tenants
  add column deleted_at timestamptz,
  add column purged boolean not null default false;

-- sealed is the text, encrypted, for as long as it is needed. report is JSON, and never holds it.
create table erasures (
  id text primary key,
  tenant text not null,
  status text not null,
  requested_by text not null,
  created_at timestamptz not null,
  changed_at timestamptz not null,
  sealed text,
  report text,
  error text
);
