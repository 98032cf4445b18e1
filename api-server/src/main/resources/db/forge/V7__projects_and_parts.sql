-- project is a run's. parent is the Job that made this Job or run.
alter table history
  add column project text,
  add column parent text,
  add column exhausted boolean not null default false;
create index history_by_project on history (tenant, project) where project is not null;
create index history_by_parent on history (tenant, parent) where parent is not null;
create index history_exhausted on history (tenant) where exhausted;
