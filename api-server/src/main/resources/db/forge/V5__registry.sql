create table model_versions (
  tenant text not null,
  name text not null,
  version integer not null,
  checkpoint text not null,
  meta text not null,
  job text,
  created_at timestamptz not null,
  primary key (tenant, name, version),
  unique (tenant, name, checkpoint)
);

create table model_tags (
  tenant text not null,
  name text not null,
  tag text not null,
  version integer not null,
  moved_at timestamptz not null,
  primary key (tenant, name, tag),
  foreign key (tenant, name, version) references model_versions
);

-- Changes that may not have reached the copy in the artifact store, which the operator reads.
create table model_changes (
  id text primary key,
  tenant text not null,
  name text not null
);
