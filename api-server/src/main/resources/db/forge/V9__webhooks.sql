-- One event for one webhook. next_at is set while it is pending: the time of its next try, or the end of a server's hold on it.
create table webhook_deliveries (
  id text primary key,
  tenant text not null,
  subject text not null,
  event text not null,
  url text not null,
  secret text not null,
  body text not null,
  status text not null default 'pending',
  attempts integer not null default 0,
  -- Since it was made, or last retried by hand.
  failures integer not null default 0,
  next_at timestamptz,
  attempted_at timestamptz,
  error text,
  created_at timestamptz not null,
  arrival bigint generated always as identity
);
create index webhook_deliveries_due on webhook_deliveries (next_at) where next_at is not null;
create index webhook_deliveries_newest on webhook_deliveries (tenant, arrival desc);
