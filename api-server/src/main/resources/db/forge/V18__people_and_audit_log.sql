-- Who has signed in. id is a hash of the issuer and the subject, and groups is a JSON list.
create table people (
  id text primary key,
  name text not null,
  groups text not null,
  signed_in_at timestamptz not null
);

-- An owner's word, which comes before any group's. A row with no role keeps someone out whom a group would let in.
-- person is set once someone of that name has signed in, so that whoever gets the address next does not inherit the role.
create table members (
  tenant text not null,
  name text not null,
  role text,
  person text references people,
  primary key (tenant, name)
);

-- A sign-in is a key with a person, and has whatever role that person has at each request.
alter table api_keys add column person text references people;

create table audit_events (
  id bigint generated always as identity primary key,
  at timestamptz not null,
  tenant text,
  actor text,
  key_id text,
  address text not null,
  method text not null,
  path text not null,
  status integer not null,
  details text not null
);
create index audit_events_by_tenant on audit_events (tenant, id);

create trigger audit_events_never_change before update or delete or truncate on audit_events execute function refuse_change();
