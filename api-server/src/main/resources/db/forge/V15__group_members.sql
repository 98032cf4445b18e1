-- The nodes of a running attempt that have arrived, and those that have finished.
create table group_members (
  job_uid text not null,
  attempt integer not null,
  group_id text not null,
  rank integer not null,
  finished boolean not null,
  primary key (job_uid, attempt, group_id, rank)
);
