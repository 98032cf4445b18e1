-- What changes with every heartbeat. `worker` is the name of a Worker resource.
create table worker_pulses (
  tenant text not null,
  worker text not null,
  heard_at timestamptz not null,
  util double precision,
  mem_used double precision,
  mem_total double precision,
  primary key (tenant, worker)
);

create table worker_samples (
  tenant text not null,
  worker text not null,
  taken_at timestamptz not null,
  util double precision not null,
  primary key (tenant, worker, taken_at),
  foreign key (tenant, worker) references worker_pulses on delete cascade
);

-- A row for each attempt rather than a counter, so that a report that comes twice counts once.
create table worker_attempts (
  tenant text not null,
  worker text not null,
  job_uid text not null,
  attempt integer not null,
  primary key (tenant, worker, job_uid, attempt)
);
