-- A browser's session, or the one-time code of a link that starts one. Only hashes are kept.
create table sessions (
  sha256 text primary key,
  key_id text not null references api_keys (id) on delete cascade,
  link boolean not null,
  expires_at timestamptz not null
);

-- The losses that heartbeats carried: the last one in each thousandth of a training.
create table loss_points (
  job_uid text not null,
  thousandth integer not null,
  step bigint not null,
  loss double precision not null,
  primary key (job_uid, thousandth)
);

create index history_by_status on history (tenant, kind, status, created_at desc, arrival desc);
create index history_by_run on history (tenant, run) where run is not null;
